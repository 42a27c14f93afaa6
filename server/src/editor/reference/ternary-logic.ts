/** The truth tables of the three operands, in Intel's order. */
const VARIABLES = [0xf0, 0xcc, 0xaa];

interface Expression {
  /** The operands are 0, 1 and 2. */
  readonly text: string;
  /** Empty for a variable or a negation, which need no parentheses. */
  readonly operator: string;
}

/** XOR costs more, so that a selection reads as `(a & b) | (~a & c)`. */
const OPERATORS = [
  { operator: '&', cost: 2, apply: (a: number, b: number) => a & b },
  { operator: '|', cost: 2, apply: (a: number, b: number) => a | b },
  { operator: '^', cost: 3, apply: (a: number, b: number) => a ^ b },
];

const inside = ({ text, operator }: Expression, outer: string): string =>
  operator && operator !== outer ? `(${text})` : text;

/** The cheapest expression for each truth table, found in the order of their costs. */
function cheapestExpressions(): Map<number, Expression> {
  const found = new Map(VARIABLES.map((table, at) => [table, { text: String(at), operator: '' }]));
  const byCost = [VARIABLES];
  for (let cost = 1; found.size < 256; cost++) {
    const { size } = found;
    for (const table of byCost[cost - 1]!)
      if (!found.has(table ^ 255)) found.set(table ^ 255, { text: `~${inside(found.get(table)!, '~')}`, operator: '' });
    for (const { operator, cost: own, apply } of OPERATORS) {
      for (let leftCost = 0; leftCost <= cost - own; leftCost++) {
        for (const left of byCost[leftCost]!) {
          for (const right of byCost[cost - own - leftCost]!) {
            if (found.has(apply(left, right))) continue;
            const text = [left, right].map((table) => inside(found.get(table)!, operator)).join(` ${operator} `);
            found.set(apply(left, right), { text, operator });
          }
        }
      }
    }
    byCost.push([...found.keys()].slice(size));
  }
  return found;
}

let expressions: Map<number, Expression> | undefined;

/** The function that an immediate of `vpternlog` stands for, in C's notation. Operands of one name are one variable. */
export function ternaryExpression(immediate: number, names: readonly string[]): string {
  const inputs = names.map((name) => VARIABLES[names.indexOf(name)]!);
  let table = 0;
  for (let row = 0; row < 8; row++) {
    const index = inputs.reduce((bits, input) => (bits << 1) | ((input >> row) & 1), 0);
    table |= ((immediate >> index) & 1) << row;
  }
  if (table === 0 || table === 255) return table ? 'all ones' : '0';
  return (expressions ??= cheapestExpressions()).get(table)!.text.replace(/\d/g, (at) => names[Number(at)]!);
}
