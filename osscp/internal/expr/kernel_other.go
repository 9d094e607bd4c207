//go:build !amd64 || purego

package expr

func arithmetic(code []instruction, registers []Lanes) int {
	return portableArithmetic(code, registers)
}
