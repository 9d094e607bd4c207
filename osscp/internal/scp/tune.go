package scp

import (
	"os"
	"strconv"
)

func env(name string, v float64) float64 {
	if f, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		return f
	}
	return v
}

// T is temporary.
var T = struct{ Debug float64 }{env("DEBUG", 0)}
