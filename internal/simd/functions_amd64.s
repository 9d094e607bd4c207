//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// These are the kernels of functions.go with AVX2 and FMA. Each takes four lanes at a time, from lane CX
// of SI up to lane DX, and gathers the mask in AX. R8 is the table.

#define GET(field, to) VBROADCASTSD (field)(R8), to

#define BEGIN \
	LEAQ     ·table(SB), R8; \
	VPCMPEQQ Y15, Y15, Y15; \
	VPSRLQ   $1, Y15, Y15; \
	GET(constants_rounder, Y14); \
	GET(constants_one, Y13); \
	XORQ     AX, AX; \
	XORQ     CX, CX

// LEAVE marks the lanes that are set in Y1.
#define LEAVE \
	VMOVMSKPD Y1, BX; \
	SHLQ      CX, BX; \
	ORQ       BX, AX

// WITHIN loads the arguments into Y0, and leaves those that are larger than a limit in size, or NaN.
#define WITHIN(limit) \
	VMOVUPD (SI)(CX*8), Y0; \
	VANDPD  Y15, Y0, Y1; \
	GET(limit, Y2); \
	VCMPPD  $0x16, Y2, Y1, Y1; \
	VANDNPD Y0, Y1, Y0; \
	LEAVE

// NEAREST finds the integer nearest to Y0 times a factor: as a number in Y2, and in the last bits of Y1.
#define NEAREST(factor) \
	GET(factor, Y1); \
	VFMADD213PD Y14, Y0, Y1; \
	VSUBPD      Y14, Y1, Y2

// REDUCE takes Y2 times a part from Y0.
#define REDUCE(part) \
	GET(part, Y3); \
	VFNMADD231PD Y3, Y2, Y0

// HORNER is one step of Horner's scheme in x.
#define HORNER(coefficient, x, sum) \
	GET(coefficient, Y12); \
	VFMADD213PD Y12, x, sum

#define TERM(i) constants_inverseFactorials+8*i

// LAST_TERMS ends two series in Y3: that of the odd factorials in Y4, and that of the even ones in Y5.
#define LAST_TERMS \
	HORNER(TERM(11), Y3, Y4); \
	HORNER(TERM(10), Y3, Y5); \
	HORNER(TERM(9), Y3, Y4); \
	HORNER(TERM(8), Y3, Y5); \
	HORNER(TERM(7), Y3, Y4); \
	HORNER(TERM(6), Y3, Y5); \
	HORNER(TERM(5), Y3, Y4); \
	HORNER(TERM(4), Y3, Y5); \
	HORNER(TERM(3), Y3, Y4); \
	HORNER(TERM(2), Y3, Y5)

#define ODD(i) constants_inverseOdds+8*i

#define NEXT \
	ADDQ $4, CX; \
	CMPQ CX, DX; \
	JLT  loop; \
	VZEROUPPER

// func sincosAVX(sin, cos, x *Lanes, n int) (left int)
TEXT ·sincosAVX(SB), NOSPLIT, $0-40
	MOVQ sin+0(FP), DI
	MOVQ cos+8(FP), R9
	MOVQ x+16(FP), SI
	MOVQ n+24(FP), DX
	BEGIN

loop:
	WITHIN(constants_mostAngle)
	NEAREST(constants_perQuarterTurn)
	REDUCE(constants_quarterTurn)
	REDUCE(constants_quarterTurn+8)
	REDUCE(constants_quarterTurn+16)

	// Both series are in Y3 = −r², with the sine in Y4 and the cosine in Y5.
	VXORPD       Y3, Y3, Y3
	VFNMADD231PD Y0, Y0, Y3
	GET(TERM(17), Y4)
	GET(TERM(16), Y5)
	HORNER(TERM(15), Y3, Y4)
	HORNER(TERM(14), Y3, Y5)
	HORNER(TERM(13), Y3, Y4)
	HORNER(TERM(12), Y3, Y5)
	LAST_TERMS
	VMULPD       Y3, Y0, Y6
	VFMADD213PD  Y0, Y6, Y4
	VFMADD213PD  Y13, Y3, Y5

	// An odd quarter turn swaps them, and the last two bits of the count give the signs.
	VPSLLQ    $63, Y1, Y2
	VPSLLQ    $62, Y1, Y1
	VBLENDVPD Y2, Y5, Y4, Y6
	VBLENDVPD Y2, Y4, Y5, Y7
	VANDNPD   Y1, Y15, Y1
	VXORPD    Y1, Y6, Y6
	VXORPD    Y1, Y7, Y7
	VXORPD    Y2, Y7, Y7
	VMOVUPD   Y6, (DI)(CX*8)
	VMOVUPD   Y7, (R9)(CX*8)
	NEXT
	MOVQ      AX, left+32(FP)
	RET

// func expAVX(to, x *Lanes, n int) (left int)
TEXT ·expAVX(SB), NOSPLIT, $0-32
	MOVQ to+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), DX
	BEGIN

loop:
	WITHIN(constants_mostExponent)
	NEAREST(constants_perLn2)
	REDUCE(constants_ln2)
	REDUCE(constants_ln2+8)

	// The odd terms are in Y4 and the even ones in Y5, from the second on.
	VMULPD      Y0, Y0, Y3
	GET(TERM(13), Y4)
	GET(TERM(12), Y5)
	LAST_TERMS
	VFMADD213PD Y5, Y0, Y4
	VFMADD213PD Y0, Y3, Y4
	VADDPD      Y13, Y4, Y4
	VPSLLQ      $52, Y1, Y1
	VPADDQ      Y1, Y4, Y4
	VMOVUPD     Y4, (DI)(CX*8)
	NEXT
	MOVQ        AX, left+24(FP)
	RET

// func logAVX(to, x *Lanes, n int) (left int)
//
// With x = 2ᵏ·m, f = m − 1 and s = f/(m + 1), log m = 2 atanh s = f − s·(f − 2(s²/3 + s⁴/5 + …)).
TEXT ·logAVX(SB), NOSPLIT, $0-32
	MOVQ to+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), DX
	BEGIN

loop:
	VMOVUPD (SI)(CX*8), Y0
	GET(constants_leastNormal, Y1)
	GET(constants_mostFinite, Y2)
	VCMPPD  $0x19, Y1, Y0, Y1
	VCMPPD  $0x16, Y2, Y0, Y2
	VORPD   Y2, Y1, Y1
	LEAVE

	// Y2 gets k, and Y0 gets m, which lies within √2 of one.
	GET(constants_rootOfHalf, Y3)
	VPSUBQ Y3, Y0, Y1
	VPADDQ Y13, Y1, Y1
	VPSRLQ $52, Y1, Y1
	VPSRLQ $52, Y13, Y2
	VPSUBQ Y2, Y1, Y1
	VPADDQ Y14, Y1, Y2
	VSUBPD Y14, Y2, Y2
	VPSLLQ $52, Y1, Y1
	VPSUBQ Y1, Y0, Y0

	VADDPD       Y13, Y0, Y1
	VSUBPD       Y13, Y0, Y0
	VDIVPD       Y1, Y0, Y1
	VMULPD       Y1, Y1, Y3
	GET(ODD(10), Y4)
	HORNER(ODD(9), Y3, Y4)
	HORNER(ODD(8), Y3, Y4)
	HORNER(ODD(7), Y3, Y4)
	HORNER(ODD(6), Y3, Y4)
	HORNER(ODD(5), Y3, Y4)
	HORNER(ODD(4), Y3, Y4)
	HORNER(ODD(3), Y3, Y4)
	HORNER(ODD(2), Y3, Y4)
	HORNER(ODD(1), Y3, Y4)
	VADDPD       Y3, Y3, Y3
	VFNMADD213PD Y0, Y3, Y4
	VFNMADD231PD Y4, Y1, Y0
	GET(constants_ln2+8, Y3)
	VFMADD231PD  Y3, Y2, Y0
	GET(constants_ln2, Y3)
	VFMADD231PD  Y3, Y2, Y0
	VMOVUPD      Y0, (DI)(CX*8)
	NEXT
	MOVQ         AX, left+24(FP)
	RET
