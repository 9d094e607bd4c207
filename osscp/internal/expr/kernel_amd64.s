//go:build !purego

#include "textflag.h"

// BINARY sets Y0..Y3 to themselves OP register b.
#define BINARY(OP) \
	OP (DI)(R10*1), Y0, Y0; \
	OP 32(DI)(R10*1), Y1, Y1; \
	OP 64(DI)(R10*1), Y2, Y2; \
	OP 96(DI)(R10*1), Y3, Y3

// func vectorArithmetic(code *instruction, n int, registers *Lanes) int
TEXT ·vectorArithmetic(SB), NOSPLIT, $0-32
	MOVQ code+0(FP), SI
	MOVQ n+8(FP), CX
	MOVQ registers+16(FP), DI
	XORQ BX, BX
	VPCMPEQQ Y4, Y4, Y4
	VPSLLQ $63, Y4, Y4 // the sign bit

next:
	MOVL (SI), AX
	CMPL AX, $5
	JGT  done
	MOVL 4(SI), R8
	MOVL 8(SI), R9
	MOVL 12(SI), R10
	SHLQ $7, R8 // a register is 128 bytes
	SHLQ $7, R9
	SHLQ $7, R10
	VMOVUPD (DI)(R9*1), Y0
	VMOVUPD 32(DI)(R9*1), Y1
	VMOVUPD 64(DI)(R9*1), Y2
	VMOVUPD 96(DI)(R9*1), Y3
	CMPL AX, $2
	JLT  additive
	JGT  rare
	BINARY(VMULPD)

store:
	VMOVUPD Y0, (DI)(R8*1)
	VMOVUPD Y1, 32(DI)(R8*1)
	VMOVUPD Y2, 64(DI)(R8*1)
	VMOVUPD Y3, 96(DI)(R8*1)
	ADDQ $16, SI
	INCQ BX
	CMPQ BX, CX
	JLT  next

done:
	VZEROUPPER
	MOVQ BX, ret+24(FP)
	RET

additive:
	TESTL AX, AX
	JNE   subtract
	BINARY(VADDPD)
	JMP   store

subtract:
	BINARY(VSUBPD)
	JMP store

rare:
	CMPL AX, $4
	JEQ  negate
	JGT  root
	BINARY(VDIVPD)
	JMP  store

negate:
	VXORPD Y4, Y0, Y0
	VXORPD Y4, Y1, Y1
	VXORPD Y4, Y2, Y2
	VXORPD Y4, Y3, Y3
	JMP    store

root:
	VSQRTPD Y0, Y0
	VSQRTPD Y1, Y1
	VSQRTPD Y2, Y2
	VSQRTPD Y3, Y3
	JMP     store
