package document

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/osscp/osscp-go/internal/limits"
)

// Parse reads one YAML or JSON document. Its errors are of type *Error, and call
// the file name.
func Parse(name string, data []byte) (*Node, error) {
	if len(data) > limits.FileBytes {
		return nil, tooLarge(name, limits.FileBytes)
	}
	text, err := Decode(name, data)
	if err != nil {
		return nil, err
	}
	if separators(text) > limits.FileValues {
		return nil, errorf(name, 0, "the file has more than the limit of %d values", limits.FileValues)
	}
	if root := parseJSON(text); root != nil {
		b := builder{file: name}
		return b.node(root, 1)
	}
	if strings.Contains(text, "\t") {
		return parseTabbed(name, text)
	}
	return parseText(name, text)
}

// separators estimates the values in text, before the parser spends memory on
// each. No value comes without one of these marks, and no mark brings more than
// a key and its value.
func separators(text string) int {
	count := 0
	for _, mark := range []string{",", ":", "[", "{", "?", "- ", "-\t", "-\n"} {
		count += strings.Count(text, mark)
	}
	return count
}

// parseTabbed reads text with tabs, which YAML forbids as indentation. It accepts
// them where the usual tab widths that give a document all give the same one.
func parseTabbed(name, text string) (*Node, error) {
	line := firstTabbedLine(text)
	if line == 0 {
		return parseText(name, strings.ReplaceAll(text, "\t", " "))
	}
	var root *Node
	var failure error
	for _, width := range []int{2, 4, 8} {
		tree, err := parseText(name, expandTabs(text, width))
		switch {
		case err != nil:
			failure = err
		case root == nil:
			root = tree
		case !equal(root, tree):
			return nil, errorf(name, line,
				"the indentation mixes tabs and spaces, and its meaning depends on the width of a tab; indent with spaces")
		}
	}
	if root == nil {
		return nil, failure
	}
	return root, nil
}

func firstTabbedLine(text string) int {
	number := 0
	for line := range strings.Lines(text) {
		number++
		if strings.HasPrefix(strings.TrimLeft(line, " -"), "\t") && strings.TrimSpace(line) != "" {
			return number
		}
	}
	return 0
}

// expandTabs takes tabs in the indentation to the next tab stop, and makes each
// other tab a space.
func expandTabs(text string, width int) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		rest := strings.TrimLeft(line, " \t-")
		column := 0
		for _, c := range []byte(line[:len(line)-len(rest)]) {
			if c != '\t' {
				out.WriteByte(c)
				column++
				continue
			}
			pad := width - column%width
			out.WriteString("        "[:pad])
			column += pad
		}
		out.WriteString(strings.ReplaceAll(rest, "\t", " "))
	}
	return out.String()
}

func equal(a, b *Node) bool {
	return a.Kind == b.Kind && a.Text == b.Text && slices.EqualFunc(a.Items, b.Items, equal) &&
		slices.EqualFunc(a.Entries, b.Entries, func(x, y Entry) bool {
			return x.Key == y.Key && equal(x.Value, y.Value)
		})
}

func parseText(name, text string) (*Node, error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var root *yaml.Node
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, syntaxError(name, text, err)
		}
		if len(document.Content) == 0 || isNull(document.Content[0]) {
			continue
		}
		if root != nil {
			return nil, errorf(name, document.Line, "a second YAML document starts here; a file holds one")
		}
		root = document.Content[0]
	}
	if root == nil {
		return nil, errorf(name, 0, "the file is empty")
	}
	b := builder{file: name}
	return b.node(root, 1)
}

// syntaxError gives the YAML parser's message a line of its own and, for the usual
// slips, a remedy.
func syntaxError(name, text string, err error) error {
	cause, line := strings.TrimPrefix(err.Error(), "yaml: "), 1
	if rest, ok := strings.CutPrefix(cause, "line "); ok {
		number, after, _ := strings.Cut(rest, ": ")
		line, _ = strconv.Atoi(number)
		cause = after
	}
	switch {
	case strings.Contains(cause, "exceeded max depth"):
		return tooDeep(name, line)
	case strings.HasPrefix(cause, "unknown anchor"):
		_, anchor, _ := strings.Cut(cause, "'")
		anchor, _, _ = strings.Cut(anchor, "'")
		before, _, _ := strings.Cut(text, "*"+anchor)
		line = 1 + strings.Count(before, "\n")
		cause = "no anchor is named " + Quote(anchor) + "; a value that starts with * is an alias"
	case strings.HasPrefix(cause, "did not find expected"):
		line = faultLine(text, line, err)
		cause += "; check the indentation, brackets and quotes" + bracketAdvice(text, line)
	case strings.HasPrefix(cause, "found character that cannot start") && strings.Contains(text, "```"):
		cause = "the file has a Markdown code fence; remove the lines with ```"
	case strings.HasPrefix(cause, "mapping values are not allowed"):
		cause += "; check the indentation, and that the line before has its colon"
	}
	return errorf(name, line, "not valid YAML: %s", cause)
}

var (
	indexInFlow       = regexp.MustCompile(`[{\[].*[\pL\d_)]\[`)
	operatorAfterList = regexp.MustCompile(`\]\s*[-+*/@^<>=]`)
)

// bracketAdvice explains the two ways in which the brackets of a vector on the given line clash with YAML's own.
func bracketAdvice(text string, line int) string {
	lines := strings.SplitN(text, "\n", line+1)
	switch faulty := lines[max(min(line, len(lines))-1, 0)]; {
	case indexInFlow.MatchString(faulty):
		return `; within { } or [ ], an expression with an index needs quotes, as in "r[2]"`
	case operatorAfterList.MatchString(faulty):
		return `; an expression with a list in it may need quotes, as in "[1, 0]*u"`
	}
	return ""
}

// faultLine finds the line of a fault that the parser reports near the start of
// the block around it: the first line that, with those before it, gives the fault.
func faultLine(text string, reported int, fault error) int {
	const longest = 64 << 10 // bounds the time spent on parsing again
	if len(text) > longest {
		return reported
	}
	lines := strings.SplitAfter(text, "\n")
	low, high := min(reported, len(lines)), len(lines)
	for low < high {
		middle := (low + high) / 2
		var document yaml.Node
		err := yaml.Unmarshal([]byte(strings.Join(lines[:middle], "")), &document)
		if err != nil && err.Error() == fault.Error() {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}

func tooDeep(name string, line int) error {
	return errorf(name, line, "the nesting is deeper than the limit of %d levels", limits.FileNesting)
}
