package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp"
)

func TestTheSummaryTellsTheEndsOfARangeApart(t *testing.T) {
	for want, values := range map[string][]float64{
		"4649776 4649776 4649775.2 4649776":           {4649776, 4649775.2, 4649776},
		"-47.123401 -47.123432 -47.123432 -47.123401": {-47.123401, -47.123432},
		"500000 500010 500000 500010":                 {500000, 500010.2},
		"0 0.333333 0 0.333333":                       {0, 1.0 / 3},
		"1 1 1 1":                                     {1, 1 - 1e-8},
	} {
		text := variableTable(osscp.Trajectory{States: []osscp.Series{{Name: "x", Values: values}}})
		assert.Equal(t, "variable initial final min max x "+want, strings.Join(strings.Fields(text), " "))
	}
}
