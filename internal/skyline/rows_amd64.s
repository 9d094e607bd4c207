//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// These are the kernels of rows.go with AVX2 and FMA.

// ROWS reads the Rows at AX: R9 is chunks and R10 is column. R8 goes through chosen, up to BX.
#define ROWS \
	MOVQ Rows_chosen(AX), R8; \
	IMUL3Q $span__size, Rows_chosen+8(AX), BX; \
	SUBQ $span__size, R8; \
	ADDQ R8, BX; \
	MOVQ Rows_chunks(AX), R9; \
	MOVQ Rows_column(AX), R10

// NEXT goes on to the next row, and sets R13 to its place in A.
#define NEXT \
	CMPQ R8, BX; \
	JEQ  done; \
	ADDQ $span__size, R8; \
	MOVL span_row(R8), R13

// SPAN reads that row, whose chunks are at (R9)(R11*8) and whose columns are at
// (R10)(R11*1), as R11 goes in steps of 4 up to R12.
#define SPAN \
	MOVL span_from(R8), R11; \
	MOVL span_to(R8), R12; \
	SHLQ $2, R11; \
	SHLQ $2, R12

// func multiplyAVX(a *Rows, ax, x []float64)
TEXT ·multiplyAVX(SB), NOSPLIT, $0-56
	MOVQ a+0(FP), AX
	ROWS
	MOVQ ax_base+8(FP), DI
	MOVQ x_base+32(FP), SI

row:
	NEXT
	SPAN
	VXORPD Y0, Y0, Y0
	CMPQ   R11, R12
	JGE    sum

chunk:
	MOVL        (R10)(R11*1), DX
	VMOVUPD     (R9)(R11*8), Y1
	VFMADD231PD (SI)(DX*8), Y1, Y0
	ADDQ        $4, R11
	CMPQ        R11, R12
	JLT         chunk

sum:
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VUNPCKHPD    X0, X0, X1
	VADDSD       X1, X0, X0
	VMOVSD       X0, (DI)(R13*8)
	JMP          row

done:
	VZEROUPPER
	RET

// func addTransposedAVX(a *Rows, sum, y []float64)
TEXT ·addTransposedAVX(SB), NOSPLIT, $0-56
	MOVQ a+0(FP), AX
	ROWS
	MOVQ sum_base+8(FP), DI
	MOVQ y_base+32(FP), SI

row:
	NEXT
	CMPQ         (SI)(R13*8), $0
	JEQ          row
	SPAN
	CMPQ         R11, R12
	JGE          row
	VBROADCASTSD (SI)(R13*8), Y0

chunk:
	MOVL        (R10)(R11*1), DX
	VMOVUPD     (R9)(R11*8), Y1
	VFMADD213PD (DI)(DX*8), Y0, Y1
	VMOVUPD     Y1, (DI)(DX*8)
	ADDQ        $4, R11
	CMPQ        R11, R12
	JLT         chunk
	JMP         row

done:
	VZEROUPPER
	RET

// ADD adds weight times the chunk in Y4 to the four values at target.
#define ADD(weight, target) \
	VMOVUPD     target, Y5; \
	VFMADD231PD weight, Y4, Y5; \
	VMOVUPD     Y5, target

// func addGramAVX(m *Matrix, a *Rows, d []float64)
//
// Each chunk R13 of a row meets the chunks CX up to itself, in the panel at DI
// with the strides R14 and R15. Y7 selects all bits but the signs.
TEXT ·addGramAVX(SB), NOSPLIT, $0-40
	MOVQ a+8(FP), AX
	ROWS
	MOVQ m+0(FP), AX
	MOVQ d_base+16(FP), SI
	VPCMPEQQ Y7, Y7, Y7
	VPSRLQ   $1, Y7, Y7

row:
	NEXT
	CMPQ         (SI)(R13*8), $0
	JEQ          row
	SPAN
	VBROADCASTSD (SI)(R13*8), Y6
	MOVQ         R11, R13
	CMPQ         R13, R12
	JGE          row

panel:
	// A chunk of zeros adds nothing.
	LEAQ         4(R13), CX
	VMOVUPD      (R9)(R13*8), Y0
	VPTEST       Y7, Y0
	JEQ          next
	MOVL         (R10)(R13*1), DX
	IMUL3Q       $(panel__size/4), DX, DX
	ADDQ         Matrix_panels(AX), DX
	MOVQ         panel_origin(DX), DI
	SHLQ         $3, DI
	ADDQ         Matrix_Values(AX), DI
	MOVQ         panel_stride(DX), R14
	SHLQ         $3, R14
	MOVQ         R11, CX
	MOVQ         a+8(FP), DX
	MOVQ         Rows_lone(DX), DX
	MOVLQSX      (DX)(R13*1), DX
	TESTQ        DX, DX
	JGE          lone
	LEAQ         (R14)(R14*2), R15
	VBROADCASTSD (R9)(R13*8), Y0
	VBROADCASTSD 8(R9)(R13*8), Y1
	VBROADCASTSD 16(R9)(R13*8), Y2
	VBROADCASTSD 24(R9)(R13*8), Y3

tile:
	MOVL   (R10)(CX*1), DX
	LEAQ   (DI)(DX*8), DX
	VMULPD (R9)(CX*8), Y6, Y4
	ADD(Y0, (DX))
	ADD(Y1, (DX)(R14*1))
	ADD(Y2, (DX)(R14*2))
	ADD(Y3, (DX)(R15*1))
	ADDQ   $4, CX
	CMPQ   CX, R13
	JLE    tile

next:
	MOVQ CX, R13
	CMPQ R13, R12
	JLT  panel
	JMP  row

	// A chunk of one entry, in lane DX, touches one row of the panel.
lone:
	IMULQ        DX, R14
	ADDQ         R14, DI
	ADDQ         R13, DX
	VBROADCASTSD (R9)(DX*8), Y0
	VMULPD       Y6, Y0, Y0

loneTile:
	MOVL    (R10)(CX*1), DX
	VMOVUPD (R9)(CX*8), Y4
	ADD(Y0, (DI)(DX*8))
	ADDQ    $4, CX
	CMPQ    CX, R13
	JLE     loneTile
	JMP     next

done:
	VZEROUPPER
	RET
