//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// These are factorGo, solveGo and addProductGo with AVX2 and FMA. Columns count
// values, and strides in registers count bytes.

// PANEL sets rows to the address of column 0 in the panel at p, stride to its
// stride, and triple to three times that.
#define PANEL(p, values, rows, stride, triple) \
	MOVQ panel_origin(p), rows; \
	LEAQ (values)(rows*8), rows; \
	MOVQ panel_stride(p), stride; \
	SHLQ $3, stride; \
	LEAQ (stride)(stride*2), triple

// SUBTRACT takes u times each of the four values l0 to l3 from the sums s0 to s3.
#define SUBTRACT(u, l0, l1, l2, l3, s0, s1, s2, s3) \
	VMOVUPD      u, Y4; \
	VBROADCASTSD l0, Y5; \
	VBROADCASTSD l1, Y6; \
	VBROADCASTSD l2, Y7; \
	VBROADCASTSD l3, Y8; \
	VFNMADD231PD Y4, Y5, s0; \
	VFNMADD231PD Y4, Y6, s1; \
	VFNMADD231PD Y4, Y7, s2; \
	VFNMADD231PD Y4, Y8, s3

// ELIMINATE takes the column from, times the value l, from the column to.
#define ELIMINATE(l, from, to) \
	VBROADCASTSD l, Y4; \
	VFNMADD231PD from, Y4, to

// FINISH stores the column u of L·D at keep, and u times inverse at l.
#define FINISH(u, keep, inverse, l) \
	VMOVUPD      u, keep; \
	VBROADCASTSD inverse, Y4; \
	VMULPD       u, Y4, Y4; \
	VMOVUPD      Y4, l

// PIVOT divides the column u by its pivot, in the lane that both lane and mask
// select. It leaves the result in Y6, and stores it with the pivot's inverse.
#define PIVOT(u, lane, mask, l) \
	VPERMPD  lane, u, Y4; \
	VUCOMISD X13, X4; \
	JLS      fail; \
	VDIVPD   Y4, Y14, Y5; \
	VMULPD   u, Y5, Y6; \
	VBLENDPD mask, Y5, Y6, Y7; \
	VMOVUPD  Y7, l

// UPDATE takes Y6, times one lane of the column u, from the column to.
#define UPDATE(u, lane, to) \
	VPERMPD      lane, u, Y4; \
	VFNMADD231PD Y6, Y4, to

// func factorAVX(m *Matrix) (ok bool)
//
// The panel being factored has the address R8, the diagonal in column R9, and
// the strides R10 and R11. R12 is its tile in column BX. The panel whose
// diagonal is in column BX has the address R13, and the strides R14 and R15.
TEXT ·factorAVX(SB), NOSPLIT, $0-9
	MOVQ         m+0(FP), DI
	MOVQ         Matrix_trimmed(DI), R8
	XORQ         R9, R9
	VXORPD       X13, X13, X13
	MOVQ         $0x3ff0000000000000, AX
	VMOVQ        AX, X14
	VBROADCASTSD X14, Y14

panel:
	CMPQ R9, Matrix_columns+8(DI)
	JGE  done
	MOVQ Matrix_Values(DI), AX
	PANEL(R8, AX, R12, R10, R11)
	MOVQ panel_first(R8), BX
	LEAQ (R12)(BX*8), R12

tile:
	// Load the tile's columns into Y0 to Y3.
	VMOVUPD     (R12), X4
	VMOVUPD     (R12)(R10*1), X5
	VMOVUPD     16(R12), X6
	VMOVUPD     16(R12)(R10*1), X7
	VINSERTF128 $1, (R12)(R10*2), Y4, Y4
	VINSERTF128 $1, (R12)(R11*1), Y5, Y5
	VINSERTF128 $1, 16(R12)(R10*2), Y6, Y6
	VINSERTF128 $1, 16(R12)(R11*1), Y7, Y7
	VUNPCKLPD   Y5, Y4, Y0
	VUNPCKHPD   Y5, Y4, Y1
	VUNPCKLPD   Y7, Y6, Y2
	VUNPCKHPD   Y7, Y6, Y3

	IMUL3Q  $(panel__size/4), BX, R13
	ADDQ    Matrix_trimmed(DI), R13
	MOVQ    Matrix_Values(DI), AX
	PANEL(R13, AX, SI, R14, R15)
	MOVQ    panel_first(R8), CX
	CMPQ    CX, panel_first(R13)
	CMOVQLT panel_first(R13), CX
	LEAQ    (SI)(CX*8), SI
	MOVQ    CX, DX
	SHLQ    $5, DX
	ADDQ    Matrix_columns(DI), DX
	SUBQ    BX, CX
	JEQ     divide

	// A second set of sums halves the wait for each.
	VXORPD Y9, Y9, Y9
	VXORPD Y10, Y10, Y10
	VXORPD Y11, Y11, Y11
	VXORPD Y12, Y12, Y12

product:
	SUBTRACT((DX), (SI), 8(SI), 16(SI), 24(SI), Y0, Y1, Y2, Y3)
	SUBTRACT(32(DX), (SI)(R14*1), 8(SI)(R14*1), 16(SI)(R14*1), 24(SI)(R14*1), Y9, Y10, Y11, Y12)
	SUBTRACT(64(DX), (SI)(R14*2), 8(SI)(R14*2), 16(SI)(R14*2), 24(SI)(R14*2), Y0, Y1, Y2, Y3)
	SUBTRACT(96(DX), (SI)(R15*1), 8(SI)(R15*1), 16(SI)(R15*1), 24(SI)(R15*1), Y9, Y10, Y11, Y12)
	ADDQ $32, SI
	ADDQ $128, DX
	ADDQ $4, CX
	JNE  product
	VADDPD Y9, Y0, Y0
	VADDPD Y10, Y1, Y1
	VADDPD Y11, Y2, Y2
	VADDPD Y12, Y3, Y3

divide:
	// SI has reached the diagonal tile of column BX.
	CMPQ BX, R9
	JEQ  diagonal
	ELIMINATE(8(SI), Y0, Y1)
	ELIMINATE(16(SI), Y0, Y2)
	ELIMINATE(24(SI), Y0, Y3)
	ELIMINATE(16(SI)(R14*1), Y1, Y2)
	ELIMINATE(24(SI)(R14*1), Y1, Y3)
	ELIMINATE(24(SI)(R14*2), Y2, Y3)
	FINISH(Y0, (DX), (SI), (R12))
	FINISH(Y1, 32(DX), 8(SI)(R14*1), (R12)(R10*1))
	FINISH(Y2, 64(DX), 16(SI)(R14*2), (R12)(R10*2))
	FINISH(Y3, 96(DX), 24(SI)(R15*1), (R12)(R11*1))
	ADDQ $32, R12
	ADDQ $4, BX
	JMP  tile

diagonal:
	PIVOT(Y0, $0x00, $1, (R12))
	UPDATE(Y0, $0x55, Y1)
	UPDATE(Y0, $0xaa, Y2)
	UPDATE(Y0, $0xff, Y3)
	PIVOT(Y1, $0x55, $2, (R12)(R10*1))
	UPDATE(Y1, $0xaa, Y2)
	UPDATE(Y1, $0xff, Y3)
	PIVOT(Y2, $0xaa, $4, (R12)(R10*2))
	UPDATE(Y2, $0xff, Y3)
	PIVOT(Y3, $0xff, $8, (R12)(R11*1))
	ADDQ $panel__size, R8
	ADDQ $4, R9
	JMP  panel

done:
	MOVB $1, ok+8(FP)
	VZEROUPPER
	RET

fail:
	MOVB $0, ok+8(FP)
	VZEROUPPER
	RET

// func solveAVX(m *Matrix, b []float64)
//
// The present panel has the address R8, the diagonal in column R9, and the
// strides R10 and R11. R12 is its tile in column BX.
TEXT ·solveAVX(SB), NOSPLIT, $0-32
	MOVQ m+0(FP), DI
	MOVQ b_base+8(FP), SI
	MOVQ b_len+16(FP), CX
	MOVQ Matrix_trimmed(DI), R8
	MOVQ Matrix_Values(DI), AX
	MOVQ Matrix_columns(DI), DX
	XORQ R9, R9

	// Solve with L into the workspace DX, and write that over D to b.
lower:
	CMPQ    R9, CX
	JGE     upper
	PANEL(R8, AX, R12, R10, R11)
	MOVQ    panel_first(R8), BX
	LEAQ    (R12)(BX*8), R12
	VMOVUPD (SI)(R9*8), Y0
	VXORPD  Y1, Y1, Y1
	JMP     lowerTest

lowerTile:
	VBROADCASTSD (DX)(BX*8), Y4
	VBROADCASTSD 8(DX)(BX*8), Y5
	VBROADCASTSD 16(DX)(BX*8), Y6
	VBROADCASTSD 24(DX)(BX*8), Y7
	VFNMADD231PD (R12), Y4, Y0
	VFNMADD231PD (R12)(R10*1), Y5, Y1
	VFNMADD231PD (R12)(R10*2), Y6, Y0
	VFNMADD231PD (R12)(R11*1), Y7, Y1
	ADDQ         $32, R12
	ADDQ         $4, BX

lowerTest:
	CMPQ         BX, R9
	JLT          lowerTile
	VADDPD       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X2
	VUNPCKHPD    X0, X0, X1
	VUNPCKHPD    X2, X2, X3
	VFNMADD231SD 8(R12), X0, X1
	VFNMADD231SD 16(R12), X0, X2
	VFNMADD231SD 24(R12), X0, X3
	VFNMADD231SD 16(R12)(R10*1), X1, X2
	VFNMADD231SD 24(R12)(R10*1), X1, X3
	VFNMADD231SD 24(R12)(R10*2), X2, X3
	VMOVSD       X0, (DX)(R9*8)
	VMOVSD       X1, 8(DX)(R9*8)
	VMOVSD       X2, 16(DX)(R9*8)
	VMOVSD       X3, 24(DX)(R9*8)
	VMULSD       (R12), X0, X0
	VMULSD       8(R12)(R10*1), X1, X1
	VMULSD       16(R12)(R10*2), X2, X2
	VMULSD       24(R12)(R11*1), X3, X3
	VMOVSD       X0, (SI)(R9*8)
	VMOVSD       X1, 8(SI)(R9*8)
	VMOVSD       X2, 16(SI)(R9*8)
	VMOVSD       X3, 24(SI)(R9*8)
	ADDQ         $panel__size, R8
	ADDQ         $4, R9
	JMP          lower

	// Solve with the transpose of L.
upper:
	SUBQ         $4, R9
	JLT          done
	SUBQ         $panel__size, R8
	PANEL(R8, AX, R12, R10, R11)
	LEAQ         (R12)(R9*8), R12
	VMOVSD       (SI)(R9*8), X0
	VMOVSD       8(SI)(R9*8), X1
	VMOVSD       16(SI)(R9*8), X2
	VMOVSD       24(SI)(R9*8), X3
	VFNMADD231SD 24(R12)(R10*2), X3, X2
	VFNMADD231SD 24(R12)(R10*1), X3, X1
	VFNMADD231SD 24(R12), X3, X0
	VFNMADD231SD 16(R12)(R10*1), X2, X1
	VFNMADD231SD 16(R12), X2, X0
	VFNMADD231SD 8(R12), X1, X0
	VUNPCKLPD    X1, X0, X0
	VUNPCKLPD    X3, X2, X2
	VINSERTF128  $1, X2, Y0, Y0
	VMOVUPD      Y0, (SI)(R9*8)
	MOVQ         R9, BX

upperTile:
	CMPQ       BX, panel_first(R8)
	JLE        upper
	SUBQ       $32, R12
	SUBQ       $4, BX
	VMULPD     (R12), Y0, Y4
	VMULPD     (R12)(R10*1), Y0, Y5
	VMULPD     (R12)(R10*2), Y0, Y6
	VMULPD     (R12)(R11*1), Y0, Y7
	VHADDPD    Y5, Y4, Y4
	VHADDPD    Y7, Y6, Y6
	VBLENDPD   $12, Y6, Y4, Y5
	VPERM2F128 $0x21, Y6, Y4, Y7
	VMOVUPD    (SI)(BX*8), Y1
	VSUBPD     Y5, Y1, Y1
	VSUBPD     Y7, Y1, Y1
	VMOVUPD    Y1, (SI)(BX*8)
	JMP        upperTile

done:
	VZEROUPPER
	RET

// BOTH multiplies a tile's row by x, into dot, and by its own entry of x, into Y9.
#define BOTH(row, own, dot) \
	VMOVUPD     row, Y10; \
	VFMADD231PD Y10, Y8, dot; \
	VFMADD231PD Y10, own, Y9

// func addProductAVX(m *Matrix, sum, x []float64)
//
// The registers are those of solveAVX.
TEXT ·addProductAVX(SB), NOSPLIT, $0-56
	MOVQ m+0(FP), DX
	MOVQ sum_base+8(FP), DI
	MOVQ x_base+32(FP), SI
	MOVQ Matrix_panels(DX), R8
	MOVQ Matrix_Values(DX), AX
	XORQ R9, R9

panel:
	CMPQ         R9, x_len+40(FP)
	JGE          done
	PANEL(R8, AX, R12, R10, R11)
	MOVQ         panel_first(R8), BX
	LEAQ         -32(R12)(BX*8), R12
	VBROADCASTSD (SI)(R9*8), Y4
	VBROADCASTSD 8(SI)(R9*8), Y5
	VBROADCASTSD 16(SI)(R9*8), Y6
	VBROADCASTSD 24(SI)(R9*8), Y7
	VXORPD       Y0, Y0, Y0
	VXORPD       Y1, Y1, Y1
	VXORPD       Y2, Y2, Y2
	VXORPD       Y3, Y3, Y3

tile:
	ADDQ    $32, R12
	VMOVUPD (SI)(BX*8), Y8
	VMOVUPD (DI)(BX*8), Y9
	BOTH((R12), Y4, Y0)
	BOTH((R12)(R10*1), Y5, Y1)
	BOTH((R12)(R10*2), Y6, Y2)
	BOTH((R12)(R11*1), Y7, Y3)
	VMOVUPD Y9, (DI)(BX*8)
	ADDQ    $4, BX
	CMPQ    BX, R9
	JLE     tile

	// The diagonal has been counted twice.
	VBLENDPD     $1, (R12), Y10, Y10
	VBLENDPD     $2, (R12)(R10*1), Y10, Y10
	VBLENDPD     $4, (R12)(R10*2), Y10, Y10
	VFNMADD231PD Y10, Y8, Y9
	VHADDPD      Y1, Y0, Y0
	VHADDPD      Y3, Y2, Y2
	VBLENDPD     $12, Y2, Y0, Y1
	VPERM2F128   $0x21, Y2, Y0, Y3
	VADDPD       Y1, Y9, Y9
	VADDPD       Y3, Y9, Y9
	VMOVUPD      Y9, (DI)(R9*8)
	ADDQ         $panel__size, R8
	ADDQ         $4, R9
	JMP          panel

done:
	VZEROUPPER
	RET
