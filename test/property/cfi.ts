// Describes a generated function in CFI, by following what its instructions do to rsp.
import { isDirective, line } from './model';

const cfi = (name, ...args) => line('directive', `.cfi_${name}`, ...args);

/** Takes correct lines with Windows directives, and gives them with CFI in their place. */
export function withCfi(lines, random) {
  const out = [];
  const describe = ({ parts, epilog }, directive) => out.push({ ...directive, parts, epilog });
  let current;
  const say = (directive) => describe(current, directive);
  // `depth` and `frameDepth` are the distances from rsp and from the frame register up to the CFA.
  let state = { depth: 8, frame: undefined, frameDepth: 0 };
  let body;
  const address = ({ base, offset }) => offset - (base === 'rsp' ? state.depth : state.frameDepth);
  const moveTo = (depth) => {
    if (!state.frame)
      say(random.chance(50) ? cfi('adjust_cfa_offset', depth - state.depth) : cfi('def_cfa_offset', depth));
    state = { ...state, depth };
  };
  const depthAfter = ({ op, args: [, source] }) => {
    if (op === 'mov') return state.frameDepth;
    return op === 'lea' ? -address(source) : state.depth + (op === 'sub' ? source : -source);
  };
  const saved = (register, offset) =>
    !state.frame && random.chance(50)
      ? cfi('rel_offset', register, offset + state.depth)
      : cfi('offset', register, offset);
  const leaveFrame = () => {
    say(cfi('def_cfa', 'rsp', state.depth));
    state = { ...state, frame: undefined };
  };
  for (const each of lines.filter((one) => !isDirective(one))) {
    const { role, op, args, epilog } = (current = each);
    if (!body && /^(?:restore|free|pop|exit)$/.test(role)) {
      body = state;
      describe({ parts: ['state'], epilog }, cfi('remember_state'));
    }
    out.push(each);
    if (role === 'push') {
      moveTo(state.depth + 8);
      if (args[0] && args[0] !== 'rax') say(saved(args[0], -state.depth));
    } else if (role === 'allocate') moveTo(depthAfter(each));
    else if (role === 'frame') {
      const frameDepth = state.depth - (args[1].offset ?? 0);
      say(frameDepth === state.depth ? cfi('def_cfa_register', args[0]) : cfi('def_cfa', args[0], frameDepth));
      state = { ...state, frame: args[0], frameDepth };
    } else if (role === 'save') say(saved(args[1], address(args[0])));
    else if (role === 'restore') say(cfi('restore', args[0]));
    else if (role === 'free') {
      moveTo(op === 'leave' ? state.frameDepth - 8 : depthAfter(each));
      if (state.frame) leaveFrame();
    } else if (role === 'pop') {
      moveTo(state.depth - 8);
      if (state.frame) leaveFrame();
      if (random.chance(50)) say(cfi('restore', args[0]));
    } else if (role === 'exit') {
      describe({ parts: ['state'], epilog }, cfi('restore_state'));
      [state, body] = [body, undefined];
    }
  }
  return out;
}
