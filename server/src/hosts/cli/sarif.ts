import { isAbsolute, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BinaryPlace, FileReport, Span } from '../../core/analysis/report';
import { ALL_RULES } from '../../core/rules/all';

/** In a SARIF message, `[text](target)` is a link and `{0}` a placeholder. Any other bracket or brace is only text. */
function plain(text: string): { text: string } {
  const unlinked = text.includes('](') ? text.replace(/[\\[\]]/g, '\\$&') : text;
  return { text: /\{\d+\}|\{\{|\}\}/.test(text) ? unlinked.replace(/[{}]/g, '$&$&') : unlinked };
}

function location(
  path: string,
  { line, column, endLine, endColumn, address, function: name }: Span & Partial<BinaryPlace>,
): object {
  const uri = isAbsolute(path) ? pathToFileURL(path).href : path.split(sep).map(encodeURIComponent).join('/');
  if (address !== undefined)
    return {
      physicalLocation: { artifactLocation: { uri }, address: { relativeAddress: address } },
      logicalLocations: [{ name, kind: 'function' }],
    };
  return {
    physicalLocation: {
      artifactLocation: { uri },
      region: { startLine: line, startColumn: column, endLine, endColumn },
    },
  };
}

export function toSarif(reports: readonly FileReport[], version: string): object {
  const rules = ALL_RULES.map(({ name, summary }) => ({
    id: name,
    shortDescription: { text: summary },
  }));
  const results = reports.flatMap(({ path, diagnostics }) =>
    diagnostics.map((diagnostic) => ({
      ruleId: diagnostic.rule,
      level: diagnostic.severity === 'information' ? 'note' : diagnostic.severity,
      message: plain(diagnostic.message),
      locations: [location(path, diagnostic)],
      relatedLocations: diagnostic.related.map((other, id) => ({
        id,
        message: plain(other.message),
        ...location(other.path, other),
      })),
    })),
  );
  const run = { tool: { driver: { name: 'asm64', version, rules } }, columnKind: 'utf16CodeUnits', results };
  return { $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] };
}
