//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// These are normInfGo and the kernels of sides.go, with AVX2 and FMA.

#define LOW(field) (sides_low+field)
#define HIGH(field) (sides_high+field)

// LOAD and STORE move four entries, from index BX, of a slice in the sides at DI.
#define LOAD(field, y) MOVQ field(DI), AX; VMOVUPD (AX)(BX*8), y
#define STORE(y, field) MOVQ field(DI), AX; VMOVUPD y, (AX)(BX*8)

// BEGIN starts a loop over the sides, with ones in Y14.
#define BEGIN \
	MOVQ         sides_y+8(DI), CX; \
	XORQ         BX, BX; \
	MOVQ         $0x3ff0000000000000, AX; \
	VMOVQ        AX, X14; \
	VBROADCASTSD X14, Y14

// MAGNITUDE sets y to the mask that clears a sign.
#define MAGNITUDE(y) VPCMPEQQ y, y, y; VPSRLQ $1, y, y

// REDUCE combines the four lanes of y, whose lower half is x, into the first.
#define REDUCE(OP, y, x) \
	VEXTRACTF128 $1, y, X0; \
	OP           X0, x, x; \
	VUNPCKHPD    x, x, X0; \
	OP           X0, x, x

// func normInfAVX(v []float64) (norm float64)
TEXT ·normInfAVX(SB), NOSPLIT, $0-32
	MOVQ   v_base+0(FP), SI
	MOVQ   v_len+8(FP), CX
	MAGNITUDE(Y1)
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3 // all ones, a NaN, in each lane that has seen a NaN

four:
	CMPQ   CX, $4
	JLT    one
	VANDPD (SI), Y1, Y0
	ADDQ   $32, SI
	SUBQ   $4, CX

take:
	VMAXPD Y0, Y2, Y2
	VCMPPD $3, Y0, Y0, Y0
	VORPD  Y0, Y3, Y3
	JMP    four

one:
	DECQ   CX
	JLT    done
	VMOVSD (SI), X0
	VANDPD Y0, Y1, Y0
	ADDQ   $8, SI
	JMP    take

done:
	REDUCE(VMAXPD, Y2, X2)
	REDUCE(VORPD, Y3, X3)
	VORPD  X3, X2, X2
	VMOVSD X2, norm+24(FP)
	VZEROUPPER
	RET

// PREPARE inverts a pair's room, adds slack over room to Y0 and slack times
// room to Y10, and leaves the slack in y.
#define PREPARE(END, y) \
	LOAD(END(pairs_room), Y3); \
	LOAD(END(pairs_slack), y); \
	VDIVPD      Y3, Y14, Y4; \
	STORE(Y4, END(pairs_inverseRoom)); \
	VFMADD231PD y, Y4, Y0; \
	VFMADD231PD y, Y3, Y10

// func prepareAVX(s *sides, delta float64) (gap, residual float64)
TEXT ·prepareAVX(SB), NOSPLIT, $0-32
	MOVQ   s+0(FP), DI
	BEGIN
	MAGNITUDE(Y12)
	VXORPD Y10, Y10, Y10
	VXORPD Y11, Y11, Y11
	JMP    test

loop:
	VBROADCASTSD delta+8(FP), Y0
	PREPARE(LOW, Y1)
	PREPARE(HIGH, Y2)
	VDIVPD       Y0, Y14, Y0
	STORE(Y0, sides_d)
	LOAD(sides_value, Y3)
	LOAD(sides_bound, Y4)
	VSUBPD       Y4, Y3, Y3
	STORE(Y3, sides_offset)
	LOAD(sides_y, Y4)
	VFMADD231PD  Y0, Y3, Y4
	STORE(Y4, sides_u)
	VADDPD       Y1, Y3, Y3
	VSUBPD       Y2, Y3, Y3
	VANDPD       Y12, Y3, Y3
	VMAXPD       Y11, Y3, Y11
	ADDQ         $4, BX

test:
	CMPQ   BX, CX
	JLT    loop
	REDUCE(VADDPD, Y10, X10)
	REDUCE(VMAXPD, Y11, X11)
	VMOVSD X10, gap+16(FP)
	VMOVSD X11, residual+24(FP)
	VZEROUPPER
	RET

// STEP sets Y0 to dy, and Y1 to its negative: the changes of the two rooms.
#define STEP \
	LOAD(sides_offset, Y0); \
	LOAD(sides_change, Y1); \
	LOAD(sides_d, Y2); \
	VADDPD Y1, Y0, Y0; \
	VMULPD Y2, Y0, Y0; \
	VXORPD Y1, Y1, Y1; \
	VSUBPD Y0, Y1, Y1

// SHARE sets Y2 to the share t by which a room changes, Y3 to the pair's
// presence, Y4 to its slack, and Y5 to slack·(1+t).
#define SHARE(END, change) \
	LOAD(END(pairs_inverseRoom), Y2); \
	LOAD(END(pairs_present), Y3); \
	LOAD(END(pairs_slack), Y4); \
	VMULPD Y3, Y2, Y2; \
	VMULPD change, Y2, Y2; \
	VADDPD Y14, Y2, Y5; \
	VMULPD Y4, Y5, Y5

#define PREDICT(END, change) \
	SHARE(END, change); \
	VMULPD change, Y5, Y5; \
	STORE(Y5, END(pairs_step)); \
	VADDPD Y5, Y10, Y10; \
	VMINPD Y11, Y2, Y11; \
	VMAXPD Y12, Y2, Y12

// func predictAVX(s *sides) (inverseLength, second float64)
TEXT ·predictAVX(SB), NOSPLIT, $0-24
	MOVQ   s+0(FP), DI
	BEGIN
	VXORPD Y10, Y10, Y10
	VXORPD Y11, Y11, Y11
	VXORPD Y12, Y12, Y12
	JMP    test

loop:
	STEP
	PREDICT(LOW, Y0)
	PREDICT(HIGH, Y1)
	ADDQ $4, BX

test:
	CMPQ   BX, CX
	JLT    loop
	VADDPD Y14, Y12, Y12
	VXORPD Y1, Y1, Y1
	VSUBPD Y11, Y1, Y11
	VMAXPD Y11, Y12, Y12
	REDUCE(VMAXPD, Y12, X12)
	REDUCE(VADDPD, Y10, X10)
	VMOVSD X12, inverseLength+8(FP)
	VMOVSD X10, second+16(FP)
	VZEROUPPER
	RET

#define AIM(END, y) \
	LOAD(END(pairs_present), y); \
	LOAD(END(pairs_step), Y3); \
	LOAD(END(pairs_inverseRoom), Y4); \
	VMULPD      Y10, y, y; \
	VFMADD231PD Y11, Y3, y; \
	VMULPD      Y4, y, y; \
	STORE(y, END(pairs_step))

// func aimAVX(s *sides, target, share float64)
TEXT ·aimAVX(SB), NOSPLIT, $0-24
	MOVQ         s+0(FP), DI
	BEGIN
	VBROADCASTSD target+8(FP), Y10
	VBROADCASTSD share+16(FP), Y11
	JMP          test

loop:
	AIM(LOW, Y1)
	AIM(HIGH, Y2)
	LOAD(sides_offset, Y0)
	VADDPD      Y1, Y0, Y0
	VSUBPD      Y2, Y0, Y0
	STORE(Y0, sides_offset)
	LOAD(sides_y, Y1)
	LOAD(sides_d, Y2)
	VFMADD231PD Y0, Y2, Y1
	STORE(Y1, sides_u)
	ADDQ        $4, BX

test:
	CMPQ BX, CX
	JLT  loop
	VZEROUPPER
	RET

// CORRECT finishes a slack's step, and keeps the least share by which a slack
// changes in Y11, and a room in Y12. VMINPD passes over an absent pair's 0/0.
#define CORRECT(END, change) \
	SHARE(END, change); \
	LOAD(END(pairs_step), Y6); \
	VSUBPD Y5, Y6, Y6; \
	STORE(Y6, END(pairs_step)); \
	VDIVPD Y4, Y6, Y6; \
	VMINPD Y12, Y2, Y12; \
	VMINPD Y11, Y6, Y11

// func correctAVX(s *sides) (inversePrimal, inverseDual float64)
TEXT ·correctAVX(SB), NOSPLIT, $0-24
	MOVQ   s+0(FP), DI
	BEGIN
	VXORPD Y12, Y12, Y12
	VXORPD Y11, Y11, Y11
	JMP    test

loop:
	STEP
	STORE(Y0, sides_dy)
	CORRECT(LOW, Y0)
	CORRECT(HIGH, Y1)
	ADDQ $4, BX

test:
	CMPQ   BX, CX
	JLT    loop
	MAGNITUDE(Y1)
	VANDPD Y1, Y11, Y11
	VANDPD Y1, Y12, Y12
	REDUCE(VMAXPD, Y11, X11)
	REDUCE(VMAXPD, Y12, X12)
	VMOVSD X11, inversePrimal+8(FP)
	VMOVSD X12, inverseDual+16(FP)
	VZEROUPPER
	RET

// ADVANCE moves a pair. MOVE adds or subtracts the multiplier's change, in Y0.
#define ADVANCE(END, MOVE) \
	LOAD(END(pairs_present), Y1); \
	LOAD(END(pairs_room), Y2); \
	MOVE        Y0, Y1, Y2; \
	STORE(Y2, END(pairs_room)); \
	LOAD(END(pairs_step), Y1); \
	LOAD(END(pairs_slack), Y2); \
	VFMADD231PD Y10, Y1, Y2; \
	STORE(Y2, END(pairs_slack))

// func advanceAVX(s *sides, primal, dual float64)
TEXT ·advanceAVX(SB), NOSPLIT, $0-24
	MOVQ         s+0(FP), DI
	BEGIN
	VBROADCASTSD primal+8(FP), Y10
	VBROADCASTSD dual+16(FP), Y11
	JMP          test

loop:
	LOAD(sides_dy, Y0)
	LOAD(sides_y, Y1)
	VMULPD Y11, Y0, Y0
	VADDPD Y0, Y1, Y1
	STORE(Y1, sides_y)
	ADVANCE(LOW, VFMADD231PD)
	ADVANCE(HIGH, VFNMADD231PD)
	ADDQ   $4, BX

test:
	CMPQ BX, CX
	JLT  loop
	VZEROUPPER
	RET
