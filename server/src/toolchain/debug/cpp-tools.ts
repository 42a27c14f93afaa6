/** Microsoft's C/C++ extension, which has the debugger `cppvsdbg`. */
export const CPP_TOOLS = 'ms-vscode.cpptools';
