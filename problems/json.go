package problems

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp"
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

// columns is a JSON object of lists that keeps its order.
type columns []osscp.Series

func (c columns) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, series := range c {
		name, err := json.Marshal(series.Name)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = numbers(series.Values).appendTo(append(append(out, name...), ':'))
	}
	return append(out, '}'), nil
}

func (c *columns) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if open, err := decoder.Token(); err != nil || open != json.Delim('{') {
		return errors.New("states and controls must each be an object of name: list of values")
	}
	*c = nil
	for seen := map[string]bool{}; decoder.More(); {
		token, err := decoder.Token()
		if err != nil {
			return err
		}
		name, _ := token.(string)
		var values numbers
		if err := decoder.Decode(&values); err != nil {
			return fmt.Errorf("%s: %w", document.Quote(name), err)
		}
		if seen[name] {
			return fmt.Errorf("duplicate key %s", document.Quote(name))
		}
		if len(*c) == limits.Variables {
			return fmt.Errorf("there are more than the limit of %d variables", limits.Variables)
		}
		seen[name], *c = true, append(*c, osscp.Series{Name: name, Values: values})
	}
	return nil
}

// few is a JSON list that is refused once it passes the limit on a result's entries.
type few[T any] []T

func (list *few[T]) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if open, err := decoder.Token(); err != nil || open != nil && open != json.Delim('[') {
		return errors.New("violations, margins, candidates and phases must each be a list")
	}
	for *list = nil; decoder.More(); {
		if len(*list) == limits.ResultEntries {
			return fmt.Errorf("there are more than the limit of %d violations, margins or candidates",
				limits.ResultEntries)
		}
		var item T
		if err := decoder.Decode(&item); err != nil {
			return err
		}
		*list = append(*list, item)
	}
	return nil
}
