package problems

import (
	"bytes"
	"fmt"
	"math"
	"strconv"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
)

// number is a float64 that is null in JSON where it is not finite.
type number float64

func (n number) appendTo(out []byte) []byte {
	if v := float64(n); !math.IsNaN(v) && !math.IsInf(v, 0) {
		return strconv.AppendFloat(out, v, 'g', -1, 64)
	}
	return append(out, "null"...)
}

func (n number) MarshalJSON() ([]byte, error) { return n.appendTo(nil), nil }

func (n *number) UnmarshalJSON(data []byte) error {
	text := string(bytes.TrimSpace(data))
	v, err := strconv.ParseFloat(text, 64)
	if text == "null" {
		v = math.NaN()
	} else if err != nil {
		return fmt.Errorf("expected a number, found %s", document.Quote(text))
	}
	*n = number(v)
	return nil
}

// numbers is a list of number, with one for each node at most.
type numbers []float64

func (list numbers) appendTo(out []byte) []byte {
	out = append(out, '[')
	for i, v := range list {
		if i > 0 {
			out = append(out, ',')
		}
		out = number(v).appendTo(out)
	}
	return append(out, ']')
}

func (list numbers) MarshalJSON() ([]byte, error) { return list.appendTo(nil), nil }

func (list *numbers) UnmarshalJSON(data []byte) error {
	if !bytes.HasPrefix(data, []byte("[")) {
		return fmt.Errorf("expected a list of numbers, found %s", document.Quote(string(data)))
	}
	*list = nil
	items := bytes.TrimSpace(data[1 : len(data)-1])
	if len(items) == 0 {
		return nil
	}
	for item := range bytes.SplitSeq(items, []byte(",")) {
		var n number
		if err := n.UnmarshalJSON(item); err != nil {
			return err
		}
		if len(*list) > limits.Steps {
			return fmt.Errorf("a list is longer than the limit of %d steps allows", limits.Steps)
		}
		*list = append(*list, float64(n))
	}
	return nil
}
