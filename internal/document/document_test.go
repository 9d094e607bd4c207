package document

import (
	"encoding/binary"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/internal/limits"
)

const clean = "name: é 🚀\nworld:\n  list:\n    - a: 1\n      b: [2, 3]\n"

func inUTF16(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func inUTF32(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, r := range text {
		data = order.AppendUint32(data, uint32(r))
	}
	return string(data)
}

// flat spells a tree in flow style.
func flat(n *Node) string {
	var parts []string
	for _, item := range n.Items {
		parts = append(parts, flat(item))
	}
	for _, entry := range n.Entries {
		parts = append(parts, entry.Key+": "+flat(entry.Value))
	}
	inner := strings.Join(parts, ", ")
	return [...]string{Null: "~", Scalar: n.Text, List: "[" + inner + "]", Mapping: "{" + inner + "}"}[n.Kind]
}

func TestJSONGivesTheTreeThatTheYAMLParserDoes(t *testing.T) {
	for _, text := range []string{
		`{}`,
		`{"a":[1,-2.5e3,true,null,"null",[],{}],"b \"\\":" x\n//y "}`,
		"\n {\"a\" :\n [0,5, 1,5 ] ,\n\n\"b\": {\"c\": null\n}}\n",
	} {
		require.NotNil(t, parseJSON(text), text)
		want, err := parseText("f", text)
		require.NoError(t, err)
		got, err := Parse("f", []byte(text))
		require.NoError(t, err)
		assert.Equal(t, want, got, text)
	}
}

func TestWaysToSaveOneFile(t *testing.T) {
	for name, text := range map[string]string{
		"clean":           clean,
		"byte-order mark": "\uFEFF" + clean,
		"UTF-16LE":        inUTF16("\uFEFF"+clean, binary.LittleEndian),
		"UTF-16BE":        inUTF16("\uFEFF"+clean, binary.BigEndian),
		"UTF-16 unmarked": inUTF16(clean, binary.LittleEndian),
		"UTF-32LE":        inUTF32("\uFEFF"+clean, binary.LittleEndian),
		"UTF-32BE":        inUTF32("\uFEFF"+clean, binary.BigEndian),
		"JSON": "// saved today\n" + `{"name": "\u00e9 \ud83d\ude80",` + "\n\n" +
			`"world": {"list": [{"a": 1,` + "\n" + `"b": [2, 3]}]}}`,
		"CRLF":               strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                 strings.ReplaceAll(clean, "\n", "\r"),
		"trailing blanks":    strings.ReplaceAll(clean, "\n", " \t\n") + "\t\n",
		"tabs":               strings.ReplaceAll(clean, "  ", "\t"),
		"tabs, then spaces":  "name:\té 🚀\nworld:\n\tlist:\n\t\t- a: 1\n\t\t  b: [2,\t3]\n",
		"tab after the dash": "name: é 🚀\nworld:\n\tlist:\n\t-\ta: 1\n\t\tb: [2, 3]\n",
		"no-break spaces":    strings.ReplaceAll(clean, " ", "\u00a0"),
		"zero-width space":   strings.ReplaceAll(clean, "world", "world\u200b"),
		"combining accent":   strings.ReplaceAll(clean, "é", "e\u0301"),
		"curly quotes":       strings.ReplaceAll(clean, "é 🚀", "“é 🚀”"),
		"code page comment":  strings.Replace(clean, "\n", " # 20 \xb0C\n", 1),
		"document markers":   clean + "...\n---\n",
	} {
		t.Run(name, func(t *testing.T) {
			root, err := Parse("f", []byte(text))
			require.NoError(t, err)
			assert.Equal(t, "{name: é 🚀, world: {list: [{a: 1, b: [2, 3]}]}}", flat(root))
			assert.Equal(t, 5, root.Get("World").Get("list").Items[0].Get("b").Line)
		})
	}
}

func TestAliasesAndMerges(t *testing.T) {
	root, err := Parse("f", []byte("a: &a {p: 1, q: 2}\nb: {<<: [*a, {p: 5, r: 6}], q: 3}\nc: *a\ny: n\non:\n"))
	require.NoError(t, err)
	assert.Equal(t, "{a: {p: 1, q: 2}, b: {p: 1, r: 6, q: 3}, c: {p: 1, q: 2}, y: n, on: ~}", flat(root))
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "f: the file is empty",
		"# nothing\n":                         "f: the file is empty",
		"a: 1\nb: caf\xe9\n":                  "f:2: the byte 0xE9 is not UTF-8",
		"a: 1\nb: \x07\n":                     "f:2: the control character U+0007",
		"\xff\xfea\x00:":                      "ends within a character",
		"a: 1\nb: 2\na: 3\n":                  `f:3: duplicate key "a"; it is first given on line 1`,
		"a: 1\n---\nb: 2\n":                   "f:2: a second YAML document",
		"a: 1\nb: {min: 0,5, max: 1}\n":       `f:2: "0,5" has a comma`,
		"a: 1\nb: {cost: norm(x, y)^2}\n":     `f:2: a comma splits the expression that starts "norm(x"`,
		"a: [atan2(1, 2), 0]\n":               "f:1: a comma splits",
		"a: {min:0}\n":                        `f:1: "min:0" needs a space after its colon`,
		"a: 1\nb: *2\n":                       `f:2: not valid YAML: no anchor is named "2"`,
		"a: {<<: 1}\n":                        "<< merges mappings",
		"? [a]\n: 1\n":                        "a key must be a name",
		"```yaml\na: 1\n```\n":                "Markdown code fence",
		"a:\n  b: 1\n  c:\n    d: 1\n   e: 2": "f:5: not valid YAML",
		"a: 1\nb: 2\nc: {d: 1\ne: 2\n":        "f:3: not valid YAML",
		"a:\n  b:\n\tc: 1\n":                  "f:3: the indentation mixes tabs and spaces",
	} {
		_, err := Parse("f", []byte(text))
		assert.ErrorContains(t, err, want, "%q", text)
	}
}

func TestNumber(t *testing.T) {
	for text, want := range map[string]float64{
		"6": 6, "6.": 6, ".5": 0.5, "+.5": 0.5, "010": 10, "1e-4": 1e-4, "1E+3": 1000, "−2": -2, "1e−2": 0.01,
		"1_000": 1000,
		".inf":  math.Inf(1), "-.Inf": math.Inf(-1),
	} {
		got, ok := Number(text)
		assert.True(t, ok, text)
		assert.Equal(t, want, got, text)
	}
	for _, text := range []string{"", "e", ".nan", "NaN", "0x10", "1,5", "1-2", "1e999", "_1", "pi"} {
		_, ok := Number(text)
		assert.False(t, ok, text)
	}
	for text, misspelt := range map[string]bool{"1,5": true, "-1.000,5": true, "1 000": true, "1'000": true,
		"- 1": false, "1 - 2": false, "max(1,5)": false} {
		assert.Equal(t, misspelt, MisspeltNumber(text) != "", text)
	}
}

func TestDecimalCommasInAList(t *testing.T) {
	for text, want := range map[string]bool{"[0,5, 1,5]": true, "[0, 0,5, 1]": true, "[0,5,1,5]": false,
		"[0, 5, 1]": false, "[0,1, 2.5]": false, "[0,1,2, 3]": false} {
		root, err := Parse("f", []byte(text))
		require.NoError(t, err)
		assert.Equal(t, want, root.DecimalCommas, text)
	}
}

func TestLimitsAreRefusedInBoundedMemory(t *testing.T) {
	laughs := "a0: &a0 [" + strings.Repeat("x, ", 50) + "]\n"
	for i := 1; i < 12; i++ {
		laughs += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 10))
	}
	for name, c := range map[string]struct{ text, want string }{
		"size":           {strings.Repeat("#", limits.FileBytes+1), "larger than the limit of 16 MiB"},
		"flow values":    {"[" + strings.Repeat("1,", 2_000_000) + "]", "limit of 1500000 values"},
		"block values":   {strings.Repeat("-\n", 2_000_000), "limit of 1500000 values"},
		"nesting":        {strings.Repeat("[", 40) + strings.Repeat("]", 40), "limit of 32 levels"},
		"open brackets":  {strings.Repeat("[", 200_000), "limit of 32 levels"},
		"alias in alias": {laughs, "limit of 300000 values"},
		"alias cycle":    {"a: &a [*a]", "limit of 32 levels"},
		"many aliases": {"a: &a 1\nb: [" + strings.Repeat("*a, ", limits.FileAliases+1) + "]",
			"limit of 20000 times"},
		"long aliases": {"a: &a " + strings.Repeat("x", 1<<20) + "\nb: [" + strings.Repeat("*a, ", 1000) + "]",
			"larger than the limit"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Parse("f", []byte(c.text))
		runtime.ReadMemStats(&after)
		assert.ErrorContains(t, err, c.want, name)
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(100<<20), name)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestEndlessInputIsRefused(t *testing.T) {
	_, err := ReadAll("f", endless{}, 1<<20)
	assert.EqualError(t, err, "f: the file is larger than the limit of 1 MiB")
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{clean, inUTF16(clean, binary.BigEndian), "a: &a {b: “c”}\nd:\n\t<<: *a\n",
		`{"a": [1,5, null]}`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		root, err := Parse("f", data)
		if err == nil {
			require.NotNil(t, root)
			return
		}
		var located *Error
		require.ErrorAs(t, err, &located)
		require.LessOrEqual(t, located.Line, len(data)+1)
	})
}
