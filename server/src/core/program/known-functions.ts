import type { System } from './program';
import type { CType, Parameter, Prototype } from './prototypes';

// Each is `result:name(type:parameter …)`. The types are i for int, z for size_t, l for long, f and d for float and double,
// p for a pointer, s for text, m for a format, and v for void.
const C_LIBRARY = `
  v:abort() i:abs(i:n) d:atof(s:text) i:atoi(s:text) l:atol(s:text) p:calloc(z:count z:size) i:close(i:fd) d:cos(d:x) v:exit(i:status)
  d:exp(d:x) i:fclose(p:stream) i:fflush(p:stream) i:fgetc(p:stream) p:fgets(p:buffer i:size p:stream) p:fopen(s:path s:mode)
  i:fprintf(p:stream m:format ...) i:fputc(i:c p:stream) i:fputs(s:text p:stream) z:fread(p:buffer z:size z:count p:stream) v:free(p:block)
  i:fscanf(p:stream m:format ...) z:fwrite(p:buffer z:size z:count p:stream) i:getc(p:stream) i:getchar() p:getenv(s:name) p:gets(p:buffer)
  i:isalpha(i:c) i:isdigit(i:c) i:isspace(i:c) l:labs(l:n) d:log(d:x) p:malloc(z:size) p:memchr(p:block i:c z:size)
  i:memcmp(p:a p:b z:size) p:memcpy(p:dst p:src z:size) p:memmove(p:dst p:src z:size) p:memset(p:dst i:c z:size) i:open(s:path i:flags ...)
  v:perror(s:text) d:pow(d:x d:y) i:printf(m:format ...) i:putc(i:c p:stream) i:putchar(i:c) i:puts(s:text)
  v:qsort(p:base z:count z:size p:compare) i:rand() z:read(i:fd p:buffer i:count) p:realloc(p:block z:size) i:scanf(m:format ...) d:sin(d:x)
  i:sleep(i:seconds) i:snprintf(p:buffer z:size m:format ...) i:sprintf(p:buffer m:format ...) d:sqrt(d:x) v:srand(i:seed)
  i:sscanf(s:text m:format ...) p:strcat(p:dst s:src) p:strchr(s:text i:c) i:strcmp(s:a s:b) p:strcpy(p:dst s:src) p:strdup(s:text)
  z:strlen(s:text) p:strncat(p:dst p:src z:count) i:strncmp(p:a p:b z:count) p:strncpy(p:dst p:src z:count) p:strrchr(s:text i:c)
  p:strstr(s:text s:part) l:strtol(s:text p:end i:base) z:time(p:result) i:tolower(i:c) i:toupper(i:c) z:write(i:fd p:buffer i:count)
  d:tan(d:x) d:atan(d:x) d:atan2(d:y d:x) d:log10(d:x) d:floor(d:x) d:ceil(d:x) d:fabs(d:x) d:fmod(d:x d:y) f:sinf(f:x) f:cosf(f:x)
  f:sqrtf(f:x) f:powf(f:x f:y) d:strtod(s:text p:end) l:strtoul(s:text p:end i:base) i:system(s:command) i:remove(s:path)
  z:llabs(z:n) z:atoll(s:text) z:strtoll(s:text p:end i:base) z:strtoull(s:text p:end i:base)
  i:fseek(p:stream l:offset i:whence) l:ftell(p:stream) i:usleep(i:microseconds) v:_exit(i:status) i:dprintf(i:fd m:format ...)`;
const WIN32 = `
  v:ExitProcess(i:exitCode) v:ExitThread(i:exitCode) p:GetStdHandle(i:which) i:CloseHandle(z:handle) i:GetLastError() v:Sleep(i:milliseconds)
  i:WriteFile(z:file p:buffer i:count p:written p:overlapped) i:ReadFile(z:file p:buffer i:count p:read p:overlapped)
  i:WriteConsoleA(z:console p:buffer i:count p:written) i:WriteConsoleW(z:console p:buffer i:count p:written)
  i:ReadConsoleA(z:console p:buffer i:count p:read p:control) i:ReadConsoleW(z:console p:buffer i:count p:read p:control)
  i:MessageBoxA(z:window s:text s:caption i:type) i:MessageBoxW(z:window p:text p:caption i:type)
  z:CreateFileA(s:path i:access i:share p:security i:disposition i:flags z:template)
  z:CreateFileW(p:path i:access i:share p:security i:disposition i:flags z:template) z:GetModuleHandleA(s:name) z:GetModuleHandleW(p:name)
  z:LoadLibraryA(s:path) z:LoadLibraryW(p:path) p:GetProcAddress(z:module p:name) z:GetProcessHeap() p:HeapAlloc(z:heap i:flags z:size)
  i:HeapFree(z:heap i:flags p:block) p:VirtualAlloc(p:address z:size i:type i:protection) i:VirtualFree(p:address z:size i:type)
  i:VirtualProtect(p:address z:size i:protection p:old) p:GetCommandLineA() p:GetCommandLineW() i:GetTickCount() v:OutputDebugStringA(s:text)
  i:lstrlenA(s:text) i:wsprintfA(p:buffer m:format ...) i:SetConsoleTextAttribute(z:console i:attributes) i:QueryPerformanceCounter(p:count)
  i:WaitForSingleObject(z:handle i:milliseconds) z:CreateThread(p:security z:stackSize p:start p:argument i:flags p:id)
  i:ShowWindow(z:window i:command) i:UpdateWindow(z:window) i:GetMessageA(p:message z:window i:first i:last) i:TranslateMessage(p:message)
  z:DispatchMessageA(p:message) z:DefWindowProcA(z:window i:message z:wParam z:lParam) v:PostQuitMessage(i:exitCode)`;

const TYPES: Record<string, CType | undefined> = {
  i: { kind: 'integer', size: 4 },
  z: { kind: 'integer', size: 8 },
  f: { kind: 'float', size: 4 },
  d: { kind: 'float', size: 8 },
  p: { kind: 'pointer', size: 8 },
  s: { kind: 'text', size: 8 },
  m: { kind: 'format', size: 8 },
};

type Table = ReadonlyMap<string, readonly [result: string, list: string]>;
const tableOf = (text: string): Table =>
  new Map(Array.from(text.matchAll(/(\w):(\w+)\((.*?)\)/g), ([, result, name, list]) => [name!, [result!, list!]]));
const [IN_C_LIBRARY, IN_WIN32] = [tableOf(C_LIBRARY), tableOf(WIN32)];

/** Windows imports a function as `__imp_name`, and macOS puts an underscore before it. */
const inC = (name: string): string => (IN_C_LIBRARY.has(name) ? name : name.replace(/^__imp_|^_/, ''));

export const isInCLibrary = (name: string): boolean => IN_C_LIBRARY.has(inC(name));

/** A well-known function of the C library or of Windows. */
export function knownPrototype(written: string, system: System): Prototype | undefined {
  // No symbol of libc's is longer, and a mangled name may have hundreds of letters.
  if (written.length > 32) return undefined;
  const name = inC(written);
  const [result, list] = IN_C_LIBRARY.get(name) ?? (system === 'windows' ? IN_WIN32.get(name) : undefined) ?? [];
  if (list === undefined) return undefined;
  const typeOf = (letter: string): CType | undefined =>
    TYPES[letter === 'l' ? (system === 'windows' ? 'i' : 'z') : letter];
  const parameters = Array.from(list.matchAll(/(\w):(\w+)/g), ([, type, own]): Parameter => ({
    name: own!,
    type: typeOf(type!)!,
  }));
  return { name, parameters, isVariadic: list.endsWith('...'), result: typeOf(result!) };
}

/** How many integers and pointers a function of the C library takes before any `...`. */
export const argumentsInCLibrary = (name: string): number | undefined =>
  isInCLibrary(name)
    ? knownPrototype(name, 'linux')!.parameters.filter(({ type }) => type.kind !== 'float').length
    : undefined;
