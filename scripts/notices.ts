import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Metafile } from 'esbuild';

interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly license: string;
  readonly repository?: string | { readonly url: string };
}

function noticeOf(folder: string): string {
  const { name, version, license, repository } = JSON.parse(
    readFileSync(join(folder, 'package.json'), 'utf8'),
  ) as Manifest;
  const files = readdirSync(folder).filter((file) => /^(?:licen[cs]e|notice|copying|thirdpartynotices)/i.test(file));
  if (!files.length) throw new Error(`${name} is bundled, and comes with no licence`);
  const source = typeof repository === 'string' ? repository : repository?.url;
  const texts = files.sort().map((file) => readFileSync(join(folder, file), 'utf8').replaceAll('\r\n', '\n').trim());
  return [`${name} ${version} (${license})${source ? `\nSource: ${source}` : ''}`, ...texts].join('\n\n');
}

/** The licence of each package that has code in the bundles. */
export function notices(builds: readonly Metafile[]): string {
  const folders = builds
    .flatMap(({ outputs }) => Object.values(outputs))
    .flatMap(({ inputs }) => Object.entries(inputs))
    .flatMap(
      ([path, { bytesInOutput }]) => (bytesInOutput && /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path)?.[0]) || [],
    );
  const each = new Set([...new Set(folders)].map(noticeOf).sort());
  return `${['asm64 bundles these packages, unchanged.', ...each].join(`\n\n${'='.repeat(80)}\n`)}\n`;
}
