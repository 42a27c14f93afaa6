/** VS Code makes a link of `[text](target)` in a notification, and an icon of `$(name)` in a label. This prevents both. */
export const inert = (text: string): string => text.replace(/(?<=[\]$])\(/g, '\u200b(');
