import type { Frame } from '../../../server/src/hosts/lsp/protocol';

type Row = Frame['rows'][number];

const escaped = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

function rowHtml({ kind, address, size, holds, pointers, reads }: Row, value: string | undefined): string {
  const unwinder = reads.map(
    ({ what, isWrong }) =>
      `<span class="${isWrong ? 'wrong' : 'right'}"><span role="img" aria-label="${isWrong ? 'wrongly' : 'rightly'}">${isWrong ? '✗' : '✓'}</span> ${escaped(what)}</span>`,
  );
  return `<tr tabindex="-1" class="${kind}${(size ?? 0) > 16 ? ' tall' : ''}${reads.some(({ isWrong }) => isWrong) ? ' differs' : ''}">
    <td class="pointers">${pointers.length ? `${escaped(pointers.join(', '))} →` : ''}</td>
    <td class="address">${escaped(address)}</td>
    <td class="holds"><span>${escaped(holds)}</span></td>
    ${value === undefined ? '' : `<td class="value">${escaped(value)}</td>`}<td class="size">${size ?? 'varies'}</td>
    <td class="reads">${unwinder.join(' ')}</td></tr>`;
}

function button(name: string, label: string, line: number | undefined): string {
  return `<button id="${name}" title="${label}" aria-label="${label}" ${line === undefined ? 'aria-disabled="true"' : `data-line="${line}"`}>${name === 'previous' ? '←' : '→'}</button>`;
}

/** The body of the frame view. Everything that comes from the user's file is escaped. `values` are a stopped program's. */
export function renderFrame(frame: Frame | null, values?: readonly string[]): string {
  if (!frame) return '<p class="empty">Put the cursor in a function to see its frame.</p>';
  const { name, worst, verdict, at, rows, agrees, notes } = frame;
  const place = at
    ? `<p class="place">${button('previous', 'Previous instruction (Left)', at.previous)}${button('next', 'Next instruction (Right)', at.next)}
       <span>Before line ${at.line + 1}: <code>${escaped(at.text)}</code></span></p>`
    : '';
  const table = rows.length
    ? `<table aria-label="The stack, from high addresses to low"><thead><tr><th aria-label="Registers that point here"></th><th class="address">Address</th><th>Holds</th>${values ? '<th>Value</th>' : ''}<th class="size">Bytes</th><th>${agrees === undefined ? '' : 'Unwinder reads'}</th></tr></thead>
       <tbody>${rows.map((row, index) => rowHtml(row, values?.[index])).join('')}</tbody></table>`
    : '';
  const outcome =
    agrees === undefined
      ? ''
      : `<p class="${agrees ? 'right' : 'wrong'}"><b>${agrees ? '✓ The unwinder is right here.' : '✗ The unwinder is wrong here.'}</b></p>`;
  return `<h1>${escaped(name)}</h1><p class="verdict is-${worst}">${escaped(verdict)}</p>${place}${table}
    <div role="status">${outcome}${notes.map((note) => `<p class="note">${escaped(note)}</p>`).join('')}</div>`;
}
