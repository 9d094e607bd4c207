package document

import (
	"encoding/json"
	"regexp"
	"strings"
)

var (
	commentLine = regexp.MustCompile(`(?m)^[ \t]*//.*$`)
	escapedPair = regexp.MustCompile(`\\\\|\\u[dD][89abAB]\w\w\\u[dD]\w{3}`)
)

// jsonAsYAML mends what a YAML parser refuses in a JSON file: lines of // comments, and characters that are
// escaped as surrogate pairs. It returns any other text as it is.
func jsonAsYAML(text string) string {
	if !strings.Contains(text, "//") && !strings.Contains(text, `\u`) {
		return text
	}
	plain := commentLine.ReplaceAllString(text, "")
	if !json.Valid([]byte(plain)) {
		return text
	}
	return escapedPair.ReplaceAllStringFunc(plain, func(escape string) string {
		var character string
		if escape == `\\` || json.Unmarshal([]byte(`"`+escape+`"`), &character) != nil {
			return escape
		}
		return character
	})
}
