package document

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Kind is what a Node holds.
type Kind int

const (
	// Null is a value that is left out, or written as null or ~.
	Null Kind = iota
	// Scalar is text. Its reader decides whether it is a number or a name.
	Scalar
	// List holds Items.
	List
	// Mapping holds Entries, whose keys are distinct.
	Mapping
)

// Node is a value in a file, with aliases and merge keys resolved.
type Node struct {
	Kind Kind
	Line int
	// Text is a Scalar without the spaces around it, or the spelling of a Null.
	Text    string
	Items   []*Node
	Entries []Entry
	// DecimalCommas marks a List, such as [0,5, 1,5], whose spacing suggests that
	// some of its commas are meant as decimal marks.
	DecimalCommas bool

	file string
}

// Entry is a key of a Mapping and its value. Line is the key's.
type Entry struct {
	Key   string
	Line  int
	Value *Node
}

// Errorf returns an *Error at the node's line.
func (n *Node) Errorf(format string, args ...any) error {
	return errorf(n.file, n.Line, format, args...)
}

// Errorf returns an *Error at the key's line.
func (e Entry) Errorf(format string, args ...any) error {
	return errorf(e.Value.file, e.Line, format, args...)
}

// Get returns the value of key, or failing that of key in another letter case.
// It returns nil if there is neither, or if n is nil.
func (n *Node) Get(key string) *Node {
	entry, _ := n.Find(key)
	return entry.Value
}

// Find is Get for the whole entry.
func (n *Node) Find(key string) (found Entry, ok bool) {
	if n == nil {
		return Entry{}, false
	}
	for _, entry := range n.Entries {
		if entry.Key == key {
			return entry, true
		}
		if !ok && strings.EqualFold(entry.Key, key) {
			found, ok = entry, true
		}
	}
	return found, ok
}

// Describe says what the node is, for a message.
func (n *Node) Describe() string {
	return [...]string{Null: "nothing", Scalar: Quote(n.Text), List: "a list", Mapping: "a mapping"}[n.Kind]
}

// Float returns the finite number in a Scalar, or an *Error.
func (n *Node) Float() (float64, error) {
	if v, ok := Number(n.Text); ok && !math.IsInf(v, 0) {
		return v, nil
	}
	if cause := MisspeltNumber(n.Text); cause != "" {
		return 0, n.Errorf("%s", cause)
	}
	return 0, n.Errorf("expected a finite number, found %s", n.Describe())
}

// Number reads a decimal number, such as 6, 6., .5, 007, 1_000, 1e-4 or −2, or an
// infinity, written .inf or inf.
func Number(text string) (float64, bool) {
	text = strings.Map(func(r rune) rune {
		if r == '−' || r == '–' {
			return '-'
		}
		return r
	}, strings.TrimSpace(text))
	switch strings.ToLower(strings.TrimPrefix(text, "+")) {
	case ".inf", "inf", "infinity", "∞":
		return math.Inf(1), true
	case "-.inf", "-inf", "-infinity", "-∞":
		return math.Inf(-1), true
	}
	if strings.Trim(text, "0123456789+-.eE_") != "" || strings.HasPrefix(text, "_") {
		return 0, false
	}
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil
}

// MisspeltNumber explains text that is a number with a comma or with its digits
// in groups. It returns "" for any other text.
func MisspeltNumber(text string) string {
	if !groupedNumber.MatchString(text) {
		return ""
	}
	if strings.Contains(text, ",") {
		return Quote(text) + " has a comma: " + CommaAdvice
	}
	return Quote(text) + " has its digits in groups: write them with nothing between"
}

var groupedNumber = regexp.MustCompile(`^[-+−]?[\d.]*\d([,'’ ]\d[\d.]*)+([eE][-+]?\d+)?$`)

// CommaAdvice says how to mend a number with a comma in it.
const CommaAdvice = "write a decimal point in place of a decimal comma, and no thousands separator"

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// Quote quotes text for a message, cut short if it is long.
func Quote(text string) string {
	const longest = 60
	if short := fmt.Sprintf("%.*s", longest, text); short != text {
		text = short + "…"
	}
	return strconv.Quote(text)
}
