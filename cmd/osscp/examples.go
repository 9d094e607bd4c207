package main

import (
	"fmt"
	"strings"

	"github.com/osscp/osscp-go/problems"
)

const examplesHelp = `List the built-in problem files, or print one.

Usage:
  osscp examples [NAME]

Examples:
  osscp examples quadrotor | osscp solve -
  osscp examples cart-pole > mine.yaml
`

const schemaHelp = `Print the JSON Schema of a problem file, for an editor to complete and check its keys.

Usage:
  osscp schema > problem.schema.json
`

func (c console) examples(args []string) error {
	flags := newFlags("examples")
	if err := c.parseFlags(flags, args, examplesHelp, 0, 1); err != nil {
		return err
	}
	if flags.NArg() == 1 {
		text, err := problems.ExampleText(strings.TrimSuffix(flags.Arg(0), ".yaml"))
		if err != nil {
			return err
		}
		return c.print(string(text))
	}
	var list strings.Builder
	for _, name := range problems.Examples() {
		text, err := problems.ExampleText(name)
		if err != nil {
			return err
		}
		comment, _, _ := strings.Cut(string(text), "\n")
		fmt.Fprintf(&list, "%-21s %s\n", name, strings.TrimPrefix(comment, "# "))
	}
	return c.print(list.String())
}

func (c console) schema(args []string) error {
	if err := c.parseFlags(newFlags("schema"), args, schemaHelp, 0, 0); err != nil {
		return err
	}
	return c.print(problems.Schema())
}
