/**
 * Well-known functions of the C library, by how many integers and pointers they take before any `...`. Lessons and small
 * runtimes like to write these again.
 */
const BY_ARGUMENTS = [
  'abort cos exp getchar log pow rand sin sqrt',
  'abs atof atoi atol close exit fclose fflush fgetc free getc getenv gets isalpha isdigit isspace labs malloc perror printf putchar puts scanf sleep srand strdup strlen time tolower toupper',
  'calloc fopen fprintf fputc fputs fscanf open putc realloc sprintf sscanf strcat strchr strcmp strcpy strrchr strstr',
  'fgets memchr memcmp memcpy memmove memset read snprintf strncat strncmp strncpy strtol write',
  'fread fwrite qsort',
];
const ARGUMENTS = new Map(
  BY_ARGUMENTS.flatMap((names, count) => names.split(' ').map((name) => [name, count] as const)),
);

export const argumentsInCLibrary = (name: string): number | undefined =>
  ARGUMENTS.get(name[0] === '_' ? name.slice(1) : name);

export const isInCLibrary = (name: string): boolean => argumentsInCLibrary(name) !== undefined;
