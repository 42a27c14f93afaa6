/* Calls each of `functions` as f(out, n) for n from 0 to 3, twice. All that its convention leaves undefined, on entry and
   after a call, holds other garbage on the second run, so a result that differs depends on it.
   Prints one line per fault: INDEX KIND. Code for Windows runs here too: it needs only its convention. */
#define _GNU_SOURCE
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <ucontext.h>

extern const struct { void *code; long is_windows; } functions[];
enum { OUT_WORDS = 16, STACK_WORDS = 1024, FLAGS = 0x8d5 };
enum { RAX, RCX, RDX, RSI = 6, RDI };

uint64_t registers[16], vectors[32], flags, stack[STACK_WORDS], saved_rsp, is_windows, passed;
void *callee;
/* The vector and x87 state at a call out or at the return, as fxsave stores it, and the upper halves of the ymm registers. */
_Alignas(64) unsigned char state[512], upper[16];
/* A bit for each of STATE_FAULTS. */
unsigned state_faults;
static const char *STATE_FAULTS[] = {"x87-in-use", "control-word", "mxcsr", "upper-halves"};
uint64_t enter(int site);

__asm__(".intel_syntax noprefix\n.text\n"
        ".macro fill list:vararg\n .irp n, \\list\n movups xmm\\n, [vectors+16*\\n]\n .endr\n .endm\n"
        ".macro look\n fxsave [state]\n"
        " .irp n, 1,2,3,4,5\n vorps ymm0, ymm0, ymm\\n\n .endr\n vextractf128 [upper], ymm0, 1\n vzeroupper\n"
        " cmp byte ptr [state+4], 0\n setne al\n"
        " cmp word ptr [state], 0x37f\n setne cl\n lea eax, [rax+rcx*2]\n"
        " and dword ptr [state+24], ~0x3f\n cmp dword ptr [state+24], 0x1f80\n setne cl\n lea eax, [rax+rcx*4]\n"
        " mov rcx, [upper]\n or rcx, [upper+8]\n setne cl\n lea eax, [rax+rcx*8]\n"
        " and eax, 15\n or [state_faults], eax\n .endm\n"
        ".macro load\n"
        " .set n, 0\n .irp r, rax,rcx,rdx,rbx,rsp,rbp,rsi,rdi,r8,r9,r10,r11,r12,r13,r14,r15\n"
        " .if n-4\n mov \\r, [registers+8*n]\n .endif\n .set n, n+1\n .endr\n .endm\n"
        ".globl enter, ext, run_llabs, run_printf\n"
        "enter:\n .irp r, rbx,rbp,r12,r13,r14,r15\n push \\r\n .endr\n mov [saved_rsp], rsp\n"
        " lea rsp, [stack+8*1000]\n fninit\n push 0x1f80\n ldmxcsr [rsp]\n pop rax\n"
        " vzeroupper\n fill 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15\n"
        /* The two runs return to different places, so that the return address is garbage too. */
        " test edi, edi\n jnz 1f\n push [flags]\n popf\n load\n call [callee]\n jmp 2f\n"
        "1: push [flags]\n popf\n load\n call [callee]\n"
        "2: mov rsp, [saved_rsp]\n mov rdx, rax\n look\n fninit\n mov rax, rdx\n"
        " .irp r, r15,r14,r13,r12,rbp,rbx\n pop \\r\n .endr\n ret\n"
        /* These add what the real functions would read to `passed`. The format takes one integer. */
        "run_printf: cmp qword ptr [is_windows], 0\n cmove rdx, rsi\n mov edx, edx\n add [passed], rdx\n"
        " cmp qword ptr [is_windows], 0\n jne ext\n movzx eax, al\n add [passed], rax\n jmp ext\n"
        "run_llabs: cmp qword ptr [is_windows], 0\n cmove ecx, edi\n mov ecx, ecx\n add [passed], rcx\n"
        "ext: look\n fill 0,1,2,3,4,5\n cmp qword ptr [is_windows], 0\n jne 1f\n"
        " fill 6,7,8,9,10,11,12,13,14,15\n mov rsi, [vectors]\n mov rdi, [vectors+8]\n"
        "1: .set n, 2\n .irp r, rcx,rdx,r8,r9,r10,r11\n mov \\r, [vectors+8*n]\n .set n, n+1\n .endr\n"
        " mov eax, 7\n push [flags]\n popf\n ret\n"
        ".att_syntax\n");

static sigjmp_buf crashed;

/* A system call is written as `int3`: the real one would leave the same rcx and r11 on both runs. */
static void on_signal(int signal, siginfo_t *info, void *context) {
  greg_t *r = ((ucontext_t *)context)->uc_mcontext.gregs;
  (void)info;
  if (signal != SIGTRAP) siglongjmp(crashed, 1);
  r[REG_RAX] = 7, r[REG_RCX] = vectors[0], r[REG_R11] = vectors[1];
}

/* Each bit of the second run's garbage is the opposite of the first's. */
static uint64_t garbage(int place, int run) { return (place + 1) * 0x9e3779b97f4a7c15u ^ -(uint64_t)run; }

static uint64_t out[OUT_WORDS];

static uint64_t result_of(int n, int run) {
  for (int i = 0; i < 16; i++) registers[i] = garbage(i, run);
  for (int i = 0; i < 32; i++) vectors[i] = garbage(16 + i, run);
  for (int i = 0; i < STACK_WORDS; i++) stack[i] = garbage(48 + i, run);
  for (int i = 0; i < OUT_WORDS; i++) out[i] = i;
  flags = run ? FLAGS : 0, passed = 0;
  registers[is_windows ? RCX : RDI] = (uint64_t)out;
  registers[is_windows ? RDX : RSI] = garbage(0, run) << 32 | n;
  /* The first argument on the stack. */
  stack[is_windows ? 1004 : 1000] = 77;
  uint64_t hash = enter(run);
  for (int i = 0; i < OUT_WORDS; i++) hash = hash * 1000003 + out[i];
  return hash * 1000003 + passed;
}

int main(void) {
  static char signal_stack[1 << 18];
  struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
  sigaltstack(&(stack_t){.ss_sp = signal_stack, .ss_size = sizeof signal_stack}, NULL);
  const int signals[] = {SIGTRAP, SIGSEGV, SIGBUS, SIGILL, SIGFPE};
  for (int i = 0; i < 5; i++) sigaction(signals[i], &action, NULL);
  for (volatile int index = 0; (callee = functions[index].code); index++) {
    is_windows = functions[index].is_windows, state_faults = 0;
    if (sigsetjmp(crashed, 1)) {
      printf("%d crash\n", index);
      continue;
    }
    for (int n = 0; n < 4; n++)
      if (result_of(n, 0) != result_of(n, 1)) printf("%d depends-on-garbage\n", index);
    for (int i = 0; i < 4; i++)
      if (state_faults >> i & 1) printf("%d %s\n", index, STATE_FAULTS[i]);
  }
  puts("done");
}
