// The types of C itself, of its standard headers and of Windows, on x64.
import type { System } from '../../program/program';
import type { CType } from '../../program/prototypes';
import { words } from '../../syntax/lexer';

export const POINTER: CType = { kind: 'pointer', size: 8 };
export const OTHER: CType = { kind: 'other' };
export const integer = (size: number): CType => ({ kind: 'integer', size });
const float = (size: number): CType => ({ kind: 'float', size });

const NAMED = new Map(
  (
    [
      [integer(1), 'bool _Bool char8_t BYTE CHAR UCHAR BOOLEAN'],
      [integer(2), 'char16_t WORD SHORT USHORT WCHAR ATOM'],
      [
        integer(4),
        'char32_t pid_t uid_t gid_t errno_t DWORD INT UINT LONG ULONG BOOL HRESULT NTSTATUS COLORREF DWORD32 LONG32 ULONG32',
      ],
      [
        integer(8),
        `size_t ssize_t ptrdiff_t intptr_t uintptr_t intmax_t uintmax_t time_t QWORD DWORD64 LONG64 ULONG64 LONGLONG ULONGLONG DWORDLONG
        SIZE_T SSIZE_T INT_PTR UINT_PTR LONG_PTR ULONG_PTR DWORD_PTR WPARAM LPARAM LRESULT HANDLE HWND HMODULE HINSTANCE HDC HKEY SOCKET`,
      ],
      [float(4), 'FLOAT'],
      [float(8), 'DOUBLE'],
      [
        POINTER,
        `va_list PVOID LPVOID LPCVOID PSTR PCSTR LPSTR LPCSTR PWSTR PCWSTR LPWSTR LPCWSTR LPTSTR LPCTSTR PBYTE LPBYTE PCHAR PUCHAR PWORD LPWORD
        PDWORD LPDWORD PLONG PULONG PHANDLE PSIZE_T PBOOL LPBOOL FARPROC`,
      ],
    ] as const
  ).flatMap(([type, names]) => [...words(names)].map((name) => [name, type] as const)),
);

export function standardType(name: string, system: System): CType | undefined {
  if (name === 'wchar_t') return integer(system === 'windows' ? 2 : 4);
  const bits = /^(?:u?int(?:_least)?(8|16|32|64)_t|U?INT(8|16|32|64))$/.exec(name);
  return bits ? integer(Number(bits[1] ?? bits[2]) / 8) : NAMED.get(name);
}

export const TYPE_KEYWORDS = words(
  'void char short int long signed unsigned float double __int8 __int16 __int32 __int64 __int128 _Complex complex',
);

/** The type that some of `TYPE_KEYWORDS` make together. */
export function keywordType(keywords: readonly string[], system: System): CType | 'void' {
  const has = (word: string): boolean => keywords.includes(word);
  const longs = keywords.filter((word) => word === 'long').length;
  if (has('void')) return 'void';
  if (has('_Complex') || has('complex') || has('__int128') || (longs && has('double'))) return OTHER;
  if (has('float') || has('double')) return float(has('float') ? 4 : 8);
  if (has('char') || has('__int8')) return integer(1);
  if (has('short') || has('__int16')) return integer(2);
  return integer(has('__int64') || longs > 1 || (longs && system !== 'windows') ? 8 : 4);
}

export const isSameType = (a: CType | 'void' | undefined, b: CType | 'void' | undefined): boolean =>
  JSON.stringify(a) === JSON.stringify(b);
