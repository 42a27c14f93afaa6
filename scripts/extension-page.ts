// VS Code's page for an extension follows no relative link, and shows only `https:` and `data:` images.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';

const README = 'README.md';
/** A fenced block or a code span, which is left alone, or else a heading, or else an image or a link. */
const PIECE = /^```[^]*?^```|`[^`\n]*`|^(#+) (.*)|(!?)\[((?:[^[\]]|\[[^\]]*\])*)\]\(([^)\s]+)\)/gm;

const read = (page: string): string => readFileSync(page, 'utf8').replaceAll('\r\n', '\n');
const slugOf = (heading: string): string =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');
const anchorOf = (page: string, slug = ''): string => `${posix.basename(page, '.md').toLowerCase()}--${slug}`;

/** The file and the heading that a link in `page` leads to. */
function resolved(page: string, target: string): [path: string, slug: string | undefined] {
  const [path, slug] = target.split('#');
  return [path ? posix.join(posix.dirname(page), path) : page, slug];
}

function rewritten(page: string, pages: readonly string[]): string {
  const text = read(page).replace(
    PIECE,
    (whole, level?: string, heading?: string, bang?: string, label?: string, target?: string) => {
      if (level) return `${level} <a id="${anchorOf(page, slugOf(heading!))}"></a>${heading}`;
      if (!target || /^https?:/.test(target)) return whole;
      const [path, slug] = resolved(page, target);
      if (bang) return `![${label}](data:image/${posix.extname(path).slice(1)};base64,${readFileSync(path, 'base64')})`;
      return pages.includes(path) ? `[${label}](#${anchorOf(path, slug)})` : label!;
    },
  );
  return page === README ? text : `<a id="${anchorOf(page)}"></a>\n\n${text}`;
}

/**
 * The README and the pages that it links to, as one text with its images inside it. A link to any other file becomes
 * plain text.
 */
export function extensionPage(): string {
  const linked = [...read(README).matchAll(PIECE)].flatMap(({ 5: target }) =>
    target && !/^https?:/.test(target) ? resolved(README, target)[0] : [],
  );
  // The README's table of pages comes last, and gives their order.
  const pages = [...new Set([...linked.toReversed(), README])].filter((path) => path.endsWith('.md')).reverse();
  return pages.map((page) => rewritten(page, pages)).join('\n');
}
