import { words } from '../../core/dialects/shared/lexer';

/** Functions of the C library that lessons and small runtimes like to write again. */
const C_LIBRARY = words(`
  abort abs atof atoi atol calloc close cos exit exp fclose fflush fgetc fgets fopen fprintf fputc fputs fread free fscanf
  fwrite getc getchar getenv gets isalpha isdigit isspace labs log malloc memchr memcmp memcpy memmove memset open perror pow
  printf putc putchar puts qsort rand read realloc scanf sin sleep snprintf sprintf sqrt srand sscanf strcat strchr strcmp
  strcpy strdup strlen strncat strncmp strncpy strrchr strstr strtol time tolower toupper write`);

export const isInCLibrary = (name: string): boolean => C_LIBRARY.has(name.replace(/^_/, ''));
