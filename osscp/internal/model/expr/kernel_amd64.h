// The body of the kernels in kernel_amd64.s. CX counts the instructions that are left, of which there must be one.

	MOVQ     code_base+0(FP), SI
	MOVQ     code_len+8(FP), CX
	MOVQ     registers+24(FP), DI
	VPCMPEQQ Y10, Y10, Y10
	VPSLLQ   $63, Y10, Y8         // the sign bit
	VXORPD   Y9, Y9, Y9
	VPSLLQ   $54, Y10, Y10
	VPSRLQ   $2, Y10, Y10         // one

next:
	MOVL instruction_op(SI), AX
	CMPL AX, $const_opGate
	JGT  done
	OPERAND(instruction_out, R8)
	OPERAND(instruction_a, R9)
	OPERAND(instruction_b, R10)
	EACH(LOAD)
	CMPL AX, $const_opAdd
	JGE  plain
	EACH(MUL_B)
	OPERAND(instruction_c, R11)
	CMPL AX, $const_opProductPlus
	JGE  oneProduct
	OPERAND(instruction_d, R12)
	CMPL AX, $const_opProductPlusProduct
	JNE  productMinusProduct
	EACH(ADD_CD)
	NEXT

productMinusProduct:
	EACH(SUB_CD)
	NEXT

oneProduct:
	JGT difference
	EACH(ADD_C)
	NEXT

difference:
	CMPL AX, $const_opProductMinus
	JNE  minusProduct
	EACH(SUB_C)
	NEXT

minusProduct:
	EACH(FROM_C)
	NEXT

plain:
	CMPL AX, $const_opMul
	JLT  sum
	JGT  rare
	EACH(MUL_B)
	NEXT

sum:
	CMPL AX, $const_opAdd
	JNE  subtract
	EACH(ADD_B)
	NEXT

subtract:
	EACH(SUB_B)
	NEXT

rare:
	CMPL AX, $const_opNeg
	JLT  divide
	JGT  rarest
	EACH(NEGATE)
	NEXT

divide:
	EACH(DIV_B)
	NEXT

rarest:
	CMPL AX, $const_opInverse
	JLT  root
	JGT  gate
	EACH(INVERT)
	NEXT

root:
	EACH(ROOT)
	NEXT

gate:
	EACH(GATE)
	NEXT

done:
	MOVQ code_len+8(FP), AX
	SUBQ CX, AX
	MOVQ AX, ret+32(FP)
	VZEROUPPER
	RET
