//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// These are the kernels of lanes.go and vectors.go with AVX2 and FMA.

// EACH applies a macro to the four vectors of Lanes: by their offset, and with two registers of their own.
#define EACH(F) F(0, Y0, Y4); F(32, Y1, Y5); F(64, Y2, Y6); F(96, Y3, Y7)

// MAGNITUDE sets Y15 to the mask that clears a sign.
#define MAGNITUDE \
	VPCMPEQQ Y15, Y15, Y15; \
	VPSRLQ   $1, Y15, Y15

#define LOAD(at, a, b) VMOVUPD at(AX), a

#define PRODUCT(at, a, b) \
	VMULPD  at(SI), a, b; \
	VMOVUPD b, at(DI)

#define ADD_PRODUCT(at, a, b) \
	VMOVUPD     at(DI), b; \
	VFMADD231PD at(SI), a, b; \
	VMOVUPD     b, at(DI)

// OVER applies a macro to the CX Lanes at SI and DI.
#define OVER(F) \
	TESTQ CX, CX; \
	JEQ   done; \
loop: \
	EACH(F); \
	ADDQ  $128, SI; \
	ADDQ  $128, DI; \
	DECQ  CX; \
	JNE   loop; \
done:

// func productsAVX(to []Lanes, a *Lanes, x []Lanes)
TEXT ·productsAVX(SB), NOSPLIT, $0-56
	MOVQ to_base+0(FP), DI
	MOVQ a+24(FP), AX
	MOVQ x_base+32(FP), SI
	MOVQ x_len+40(FP), CX
	EACH(LOAD)
	OVER(PRODUCT)
	VZEROUPPER
	RET

// func addProductsAVX(to []Lanes, a *Lanes, x []Lanes)
TEXT ·addProductsAVX(SB), NOSPLIT, $0-56
	MOVQ to_base+0(FP), DI
	MOVQ a+24(FP), AX
	MOVQ x_base+32(FP), SI
	MOVQ x_len+40(FP), CX
	EACH(LOAD)
	OVER(ADD_PRODUCT)
	VZEROUPPER
	RET

#define ADD(at, a, b) \
	VMOVUPD at(AX), a; \
	VADDPD  at(DI), a, a; \
	VMOVUPD a, at(DI)

// func addAVX(to, v *Lanes)
TEXT ·addAVX(SB), NOSPLIT, $0-16
	MOVQ to+0(FP), DI
	MOVQ v+8(FP), AX
	EACH(ADD)
	VZEROUPPER
	RET

// func fillAVX(to *Lanes, v float64)
TEXT ·fillAVX(SB), NOSPLIT, $0-16
	MOVQ         to+0(FP), DI
	VBROADCASTSD v+8(FP), Y0
	VMOVUPD      Y0, (DI)
	VMOVUPD      Y0, 32(DI)
	VMOVUPD      Y0, 64(DI)
	VMOVUPD      Y0, 96(DI)
	VZEROUPPER
	RET

DATA order<>+0(SB)/8, $0
DATA order<>+8(SB)/8, $1
DATA order<>+16(SB)/8, $2
DATA order<>+24(SB)/8, $3
DATA order<>+32(SB)/8, $4
GLOBL order<>(SB), RODATA|NOPTR, $40

// FINITE keeps the lanes whose number Y8 is below Y9, and whose difference from themselves is a number.
#define FINITE(at, a, b) \
	VMOVUPD  at(AX), a; \
	VSUBPD   a, a, b; \
	VCMPPD   $7, b, b, b; \
	VANDPD   b, a, a; \
	VPCMPGTQ Y8, Y9, b; \
	VANDPD   b, a, a; \
	VMOVUPD  a, at(DI); \
	VORPD    a, Y11, Y11; \
	VPADDQ   Y10, Y8, Y8

// func setFiniteAVX(to, v *Lanes, n int) (found bool)
TEXT ·setFiniteAVX(SB), NOSPLIT, $0-25
	MOVQ         to+0(FP), DI
	MOVQ         v+8(FP), AX
	VMOVDQU      order<>(SB), Y8
	VPBROADCASTQ n+16(FP), Y9
	VPBROADCASTQ order<>+32(SB), Y10
	VXORPD       Y11, Y11, Y11
	EACH(FINITE)
	MAGNITUDE
	VPTEST       Y15, Y11
	SETNE        found+24(FP)
	VZEROUPPER
	RET

#define LOAD_BOTH(at, a, b) \
	VMOVUPD at(AX), a; \
	VMOVUPD at(BX), b

#define STORE_BOTH(at, a, b) \
	VMOVUPD a, at(AX); \
	VMOVUPD b, at(BX)

#define MEASURE(at, sum, largest) \
	VANDPD at(SI), Y15, Y8; \
	VADDPD Y8, sum, sum; \
	VMAXPD largest, Y8, largest

// func magnitudesAVX(sum, largest *Lanes, x []Lanes)
TEXT ·magnitudesAVX(SB), NOSPLIT, $0-40
	MOVQ sum+0(FP), AX
	MOVQ largest+8(FP), BX
	MOVQ x_base+16(FP), SI
	MOVQ x_len+24(FP), CX
	MAGNITUDE
	EACH(LOAD_BOTH)
	OVER(MEASURE)
	EACH(STORE_BOTH)
	VZEROUPPER
	RET

#define BEYOND(at, beyond, b) \
	VANDPD at(BX), Y15, beyond; \
	VCMPPD $0x1e, at(SI), beyond, beyond; \
	VORPD  beyond, Y8, Y8

// JACOBI has one half in Y13 and one in Y14. It finds the tangent in Y8.
#define JACOBI(at, beyond, b) \
	VMOVUPD      at(BX), b; \
	VMOVUPD      at(DX), Y11; \
	VMOVUPD      at(AX), Y10; \
	VSUBPD       Y10, Y11, Y8; \
	VMULPD       Y13, Y8, Y8; \
	VMULPD       Y8, Y8, Y9; \
	VFMADD231PD  b, b, Y9; \
	VSQRTPD      Y9, Y9; \
	VANDNPD      Y8, Y15, Y12; \
	VORPD        Y12, Y9, Y9; \
	VADDPD       Y9, Y8, Y8; \
	VDIVPD       Y8, b, Y8; \
	VANDPD       beyond, Y8, Y8; \
	VFNMADD231PD Y8, b, Y10; \
	VFMADD231PD  Y8, b, Y11; \
	VANDNPD      b, beyond, b; \
	VMOVUPD      Y10, at(AX); \
	VMOVUPD      b, at(BX); \
	VMOVUPD      Y11, at(DX); \
	VMOVAPD      Y14, Y9; \
	VFMADD231PD  Y8, Y8, Y9; \
	VSQRTPD      Y9, Y9; \
	VDIVPD       Y9, Y14, Y9; \
	VMULPD       Y9, Y8, Y8; \
	VMOVUPD      Y9, (Rotation_Cos+at)(DI); \
	VMOVUPD      Y8, (Rotation_Sin+at)(DI)

DATA halves<>+0(SB)/8, $0.5
DATA halves<>+8(SB)/8, $1.0
GLOBL halves<>(SB), RODATA|NOPTR, $16

// func diagonalizeAVX(r *Rotation, a, b, d, threshold *Lanes) (found bool)
TEXT ·diagonalizeAVX(SB), NOSPLIT, $0-41
	MOVQ         r+0(FP), DI
	MOVQ         a+8(FP), AX
	MOVQ         b+16(FP), BX
	MOVQ         d+24(FP), DX
	MOVQ         threshold+32(FP), SI
	MAGNITUDE
	VXORPD       Y8, Y8, Y8
	EACH(BEYOND)
	VPTEST       Y8, Y8
	SETNE        found+40(FP)
	JEQ          done
	VBROADCASTSD halves<>+0(SB), Y13
	VBROADCASTSD halves<>+8(SB), Y14
	EACH(JACOBI)

done:
	VZEROUPPER
	RET

#define ROTATE(at, cos, sin) \
	VMOVUPD      at(SI), Y8; \
	VMOVUPD      at(DI), Y9; \
	VMULPD       Y8, cos, Y10; \
	VMULPD       Y8, sin, Y11; \
	VFNMADD231PD Y9, sin, Y10; \
	VFMADD231PD  Y9, cos, Y11; \
	VMOVUPD      Y10, at(SI); \
	VMOVUPD      Y11, at(DI)

// func rotateAVX(r *Rotation, x, y []Lanes)
TEXT ·rotateAVX(SB), NOSPLIT, $0-56
	MOVQ r+0(FP), AX
	LEAQ Rotation_Sin(AX), BX
	MOVQ x_base+8(FP), SI
	MOVQ x_len+16(FP), CX
	MOVQ y_base+32(FP), DI
	EACH(LOAD_BOTH)
	OVER(ROTATE)
	VZEROUPPER
	RET

// func excessAVX(v, lower, upper, weight []float64) (sum, largest float64)
TEXT ·excessAVX(SB), NOSPLIT, $0-112
	MOVQ   v_base+0(FP), SI
	MOVQ   v_len+8(FP), CX
	MOVQ   lower_base+24(FP), AX
	MOVQ   upper_base+48(FP), BX
	MOVQ   weight_base+72(FP), DX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	XORQ   DI, DI
	JMP    test

loop:
	VMOVUPD (SI)(DI*8), Y3
	VMOVUPD (AX)(DI*8), Y4
	VSUBPD  Y3, Y4, Y4
	VSUBPD  (BX)(DI*8), Y3, Y3
	VMAXPD  Y4, Y3, Y3
	VMULPD  (DX)(DI*8), Y3, Y3
	VMAXPD  Y2, Y3, Y3         // which also drops a NaN
	VADDPD  Y3, Y0, Y0
	VMAXPD  Y3, Y1, Y1
	ADDQ    $4, DI

test:
	CMPQ         DI, CX
	JLT          loop
	VEXTRACTF128 $1, Y0, X3
	VEXTRACTF128 $1, Y1, X4
	VADDPD       X3, X0, X0
	VMAXPD       X4, X1, X1
	VUNPCKHPD    X0, X0, X3
	VUNPCKHPD    X1, X1, X4
	VADDSD       X3, X0, X0
	VMAXSD       X4, X1, X1
	VMOVSD       X0, sum+96(FP)
	VMOVSD       X1, largest+104(FP)
	VZEROUPPER
	RET
