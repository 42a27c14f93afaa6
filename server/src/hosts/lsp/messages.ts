// The server's and the client's libraries each pin their own vscode-jsonrpc, and a copy accepts only the message types
// that it made. Those in protocol.ts are of the client's copy, so the server passes them on by name.
import type { NotificationType, RequestType, RequestType0 } from 'vscode-jsonrpc';
import type { Connection } from 'vscode-languageserver';

export function onRequest<Result, Params = void>(
  connection: Connection,
  { method }: RequestType<Params, Result, void> | RequestType0<Result, void>,
  handler: (params: NoInfer<Params>) => NoInfer<Result> | Promise<NoInfer<Result>>,
): void {
  connection.onRequest(method, (params: Params): unknown => handler(params));
}

export function onNotification<Params>(
  connection: Connection,
  { method }: NotificationType<Params>,
  handler: (params: NoInfer<Params>) => void,
): void {
  connection.onNotification(method, (params: Params) => handler(params));
}

export function notify<Params>(
  connection: Connection,
  { method }: NotificationType<Params>,
  params: NoInfer<Params>,
): Promise<void> {
  return connection.sendNotification(method, params);
}
