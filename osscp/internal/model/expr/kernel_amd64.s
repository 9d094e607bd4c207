//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The three kernels share the body in kernel_amd64.h. They differ in EACH, which applies a macro to each
// vector of the lanes in use: by its offset, and with two registers of its own.

// OPERAND sets r to the offset from DI of the register in a field of the instruction at SI.
#define OPERAND(field, r) \
	MOVL field(SI), r; \
	SHLQ $7, r

// These work on the operands a to d at R9 to R12. The result stays in x.
#define LOAD(at, x, y) VMOVUPD at(DI)(R9*1), x
#define STORE(at, x, y) VMOVUPD x, at(DI)(R8*1)
#define ADD_B(at, x, y) VADDPD at(DI)(R10*1), x, x
#define SUB_B(at, x, y) VSUBPD at(DI)(R10*1), x, x
#define MUL_B(at, x, y) VMULPD at(DI)(R10*1), x, x
#define DIV_B(at, x, y) VDIVPD at(DI)(R10*1), x, x
#define ADD_C(at, x, y) VADDPD at(DI)(R11*1), x, x
#define SUB_C(at, x, y) VSUBPD at(DI)(R11*1), x, x
#define FROM_C(at, x, y) VMOVUPD at(DI)(R11*1), y; VSUBPD x, y, x
#define ADD_CD(at, x, y) VMOVUPD at(DI)(R11*1), y; VMULPD at(DI)(R12*1), y, y; VADDPD y, x, x
#define SUB_CD(at, x, y) VMOVUPD at(DI)(R11*1), y; VMULPD at(DI)(R12*1), y, y; VSUBPD y, x, x
#define NEGATE(at, x, y) VXORPD Y8, x, x
#define ROOT(at, x, y) VSQRTPD x, x
#define INVERT(at, x, y) VCMPPD $0, Y9, x, y; VDIVPD x, Y10, x; VANDNPD x, y, x
#define GATE(at, x, y) VCMPPD $0, Y9, x, y; VMULPD at(DI)(R10*1), x, x; VANDNPD x, y, x

// NEXT stores the result, and goes on to the next instruction.
#define NEXT \
	EACH(STORE); \
	ADDQ $instruction__size, SI; \
	DECQ CX; \
	JNE  next; \
	JMP  done

#define EACH(F) F(0, Y0, Y4)

// func arithmetic4(code []instruction, registers *Lanes) int
TEXT ·arithmetic4(SB), NOSPLIT, $0-40
#include "kernel_amd64.h"

#undef EACH
#define EACH(F) F(0, Y0, Y4); F(32, Y1, Y5)

// func arithmetic8(code []instruction, registers *Lanes) int
TEXT ·arithmetic8(SB), NOSPLIT, $0-40
#include "kernel_amd64.h"

#undef EACH
#define EACH(F) F(0, Y0, Y4); F(32, Y1, Y5); F(64, Y2, Y6); F(96, Y3, Y7)

// func arithmetic16(code []instruction, registers *Lanes) int
TEXT ·arithmetic16(SB), NOSPLIT, $0-40
#include "kernel_amd64.h"
