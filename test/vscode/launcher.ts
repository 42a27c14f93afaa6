// Stands in for the desktop executable: @vscode/test-electron starts it with VS Code's own flags.
import { withEditor } from './browser';

const args = process.argv.slice(2);
const flag = (name) => args.find((arg) => arg.startsWith(`--${name}=`)).slice(name.length + 3);

withEditor(async (page, open) => {
  let finish;
  const finished = new Promise((resolve) => (finish = resolve));
  setTimeout(() => finish(1), 240_000).unref();
  await page.exposeFunction('codeAutomationLog', (_type, parts) => console.log(...parts));
  await page.exposeFunction('codeAutomationExit', finish);
  await open(args[0], {
    extensionDevelopmentPath: flag('extensionDevelopmentPath'),
    extensionTestsPath: flag('extensionTestsPath'),
  });
  return finished;
}).then((code) => process.exit(code));
