package expr

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type kind int

const (
	end kind = iota
	number
	name
	symbol
)

type token struct {
	kind  kind
	text  string
	value float64
}

// symbols lists each spelling of an operator, longest first, and what it means.
var symbols = [][2]string{
	{"**", "^"}, {"<=", "<="}, {">=", ">="}, {"==", "=="}, {"<", "<"}, {">", ">"},
	{"+", "+"}, {"-", "-"}, {"*", "*"}, {"/", "/"}, {"^", "^"}, {"(", "("}, {")", ")"}, {",", ","},
	{"[", "["}, {"]", "]"}, {":", ":"}, {"@", "@"},
	{"−", "-"}, {"–", "-"}, {"‐", "-"}, {"‑", "-"}, {"×", "*"}, {"·", "*"}, {"⋅", "*"}, {"÷", "/"},
	{"≤", "<="}, {"⩽", "<="}, {"≥", ">="}, {"⩾", ">="},
}

type lexer struct {
	// rest is the text after the token, and from the text that starts with it.
	rest, from string
	token      token
	err        error
	// commaInNumber says that a number so far was followed by a comma and a digit.
	commaInNumber bool
}

func (l *lexer) fail(format string, args ...any) {
	if l.err == nil {
		l.err = fmt.Errorf(format, args...)
	}
	l.rest, l.token = "", token{}
}

// found describes the current token, for a message.
func (l *lexer) found() string {
	if l.token.kind == end {
		return "the expression ends"
	}
	if l.token.text == "," {
		return `found ","` + l.commaHint()
	}
	return fmt.Sprintf("found %q", l.token.text)
}

// commaHint ends the message of a syntax error that a decimal comma may have caused.
func (l *lexer) commaHint() string {
	if !l.commaInNumber {
		return ""
	}
	return "; if a number here has a comma, write a decimal point in place of a decimal comma, " +
		"and no thousands separator"
}

func (l *lexer) accept(operator string) bool {
	if l.token.kind != symbol || l.token.text != operator {
		return false
	}
	l.next()
	return true
}

func (l *lexer) next() {
	l.rest = strings.TrimLeftFunc(l.rest, unicode.IsSpace)
	l.from = l.rest
	if l.rest == "" {
		l.token = token{}
		return
	}
	if n := nameLength(l.rest); n > 0 {
		l.token, l.rest = token{kind: name, text: l.rest[:n]}, l.rest[n:]
		return
	}
	if c := l.rest[0]; c == '.' || '0' <= c && c <= '9' {
		l.number()
		return
	}
	for _, s := range symbols {
		if rest, ok := strings.CutPrefix(l.rest, s[0]); ok {
			l.token, l.rest = token{kind: symbol, text: s[1]}, rest
			return
		}
	}
	r, _ := utf8.DecodeRuneInString(l.rest)
	if r == '=' {
		l.fail("%q is not a relation: write <=, >= or ==", r)
	}
	l.fail("unexpected character %q", r)
}

func (l *lexer) number() {
	const digits = "0123456789"
	rest := strings.TrimLeft(l.rest, digits+".")
	if strings.HasPrefix(rest, "e") || strings.HasPrefix(rest, "E") {
		exponent := strings.TrimLeft(rest[1:], "+-−")
		if after := strings.TrimLeft(exponent, digits); after != exponent {
			rest = after
		}
	}
	text := l.rest[:len(l.rest)-len(rest)]
	value, err := strconv.ParseFloat(strings.ReplaceAll(text, "−", "-"), 64)
	l.token, l.rest = token{number, text, value}, rest
	if len(rest) > 1 && rest[0] == ',' && strings.Contains(digits, rest[1:2]) {
		l.commaInNumber = true
	}
	if err != nil {
		l.fail("%q is not a finite number", text)
	}
}

// nameLength returns the length of the name that text starts with.
func nameLength(text string) int {
	for i, r := range text {
		subscript := '₀' <= r && r <= '₉'
		if r != '_' && !unicode.IsLetter(r) && (i == 0 || !subscript && !unicode.IsDigit(r) && !unicode.IsMark(r)) {
			return i
		}
	}
	return len(text)
}

// IsName reports whether an expression can refer to word.
func IsName(word string) bool { return word != "" && nameLength(word) == len(word) }
