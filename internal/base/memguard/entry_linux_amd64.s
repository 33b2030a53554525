#include "textflag.h"

#define SYS_write 1
#define SYS_getrlimit 97
#define SYS_setrlimit 160
#define SYS_exit_group 231
#define RLIMIT_DATA 2
#define RLIMIT_AS 9

// The least caps under which the runtime is sure to start, as the message gives them.
#define LEAST_DATA (120000*1024)
#define LEAST_SPACE (850000*1024)

// Besides the 600 MB of address space that it needs, the runtime reserves 512 MiB
// for an index if it can, and does without if it cannot. Under a cap near 1.2 GB
// it can, and then has no room for a heap. So it starts under START_SPACE, which
// also leaves those 512 MiB to the work, unless the cap is AMPLE_SPACE or more.
#define START_SPACE (1050000*1024)
#define AMPLE_SPACE (4<<30)

DATA tooLow<>+0(SB)/64, $"apdperf: too little memory is allowed to start; it needs at leas"
DATA tooLow<>+64(SB)/40, $"t ulimit -v 850000 and ulimit -d 120000\n"
GLOBL tooLow<>(SB), RODATA, $104

// func entry()
// There is no goroutine yet. The 16 bytes below the stack pointer hold a struct rlimit.
TEXT ·entry(SB), NOSPLIT|NOFRAME, $0-0
	MOVQ SP, SI
	SUBQ $16, SI
	MOVQ $-1, (SI) // no cap, should the call fail
	MOVL $RLIMIT_DATA, DI
	MOVL $SYS_getrlimit, AX
	SYSCALL
	CMPQ (SI), $LEAST_DATA
	JCS  refuse

	MOVQ $-1, (SI)
	MOVL $RLIMIT_AS, DI
	MOVL $SYS_getrlimit, AX
	SYSCALL
	MOVQ (SI), BX
	CMPQ BX, $LEAST_SPACE
	JCS  refuse
	CMPQ BX, $START_SPACE
	JLS  start
	MOVQ $AMPLE_SPACE, AX
	CMPQ BX, AX
	JCC  start

	// Lower the soft cap, which init raises again.
	MOVQ BX, ·loweredFrom(SB)
	MOVQ $START_SPACE, (SI)
	MOVL $SYS_setrlimit, AX
	SYSCALL

start:
	JMP _rt0_amd64_linux(SB)

refuse:
	MOVL $2, DI
	LEAQ tooLow<>(SB), SI
	MOVL $104, DX
	MOVL $SYS_write, AX
	SYSCALL
	MOVL $SYS_exit_group, AX // with status 2, still in DI
	SYSCALL
	RET
