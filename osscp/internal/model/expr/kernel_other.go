//go:build !amd64 || purego

package expr

func arithmetic(code []instruction, registers []Lanes, n int) int {
	return portableArithmetic(code, registers, n)
}
