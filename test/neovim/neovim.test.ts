import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI } from '../support/product';
import { scratchFolder } from '../support/scratch';

const TRIAL = `
local function ask(method, params)
  params.textDocument = vim.lsp.util.make_text_document_params()
  return vim.tbl_values(vim.lsp.buf_request_sync(0, method, params, 30000))[1].result
end
local seen = {}
vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end)
seen.rule = vim.diagnostic.get(0)[1].code
local place = { line = 6, character = 6 }
seen.hover = ask('textDocument/hover', { position = place }).contents.value
local actions = ask('textDocument/codeAction', { range = { start = place, ['end'] = place }, context = { diagnostics = {} } })
vim.lsp.util.apply_workspace_edit(actions[1].edit, 'utf-16')
seen.mended = vim.wait(60000, function() return #vim.diagnostic.get(0) == 0 end)
io.stdout:write(vim.json.encode(seen))
`;

test("the README's set-up gives Neovim a finding, a hover and a fix", () => {
  const folder = scratchFolder();
  cpSync('test-fixtures/examples/wrong-register.asm', join(folder, 'f.asm'));
  writeFileSync(join(folder, 'init.lua'), /```lua\n([^]*?)```/.exec(readFileSync('README.md', 'utf8'))[1]);
  writeFileSync(join(folder, 'trial.lua'), TRIAL);
  writeFileSync(join(folder, 'asm64'), `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`, { mode: 0o755 });
  const { stdout, stderr } = spawnSync(
    'nvim',
    ['--headless', '-n', '-i', 'NONE', '-u', 'init.lua', 'f.asm', '+luafile trial.lua', '+qa!'],
    {
      cwd: folder,
      encoding: 'utf8',
      env: {
        ...process.env,
        PATH: folder + delimiter + process.env.PATH,
        XDG_CACHE_HOME: folder,
        XDG_STATE_HOME: folder,
      },
    },
  );
  expect(stderr).not.toContain('rror');
  expect(JSON.parse(stdout)).toEqual({
    rule: 'unwind-mismatch',
    hover: expect.stringContaining('Limits'),
    mended: true,
  });
});
