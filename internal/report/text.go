package report

import (
	"image/color"
	"math"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// typeface holds the two fonts, which are parsed when first needed.
type typeface struct{ regular, bold *opentype.Font }

var loadTypeface = sync.OnceValues(func() (typeface, error) {
	regular, err := opentype.Parse(liberationsansregular.TTF)
	if err != nil {
		return typeface{}, err
	}
	bold, err := opentype.Parse(liberationsansbold.TTF)
	return typeface{regular, bold}, err
})

// pen writes one line of text. Its user has seen loadTypeface succeed.
type pen struct {
	size  vg.Length
	color color.NRGBA
	bold  bool
}

// Alignments: the share of a text that lies before its anchor.
const (
	left   = 0
	center = 0.5
	right  = 1
)

func (p pen) face() font.Face {
	fonts, _ := loadTypeface()
	face := font.Face{Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: p.size}, Face: fonts.regular}
	if p.bold {
		face.Font.Weight, face.Face = xfont.WeightBold, fonts.bold
	}
	return face
}

func (p pen) width(text string) vg.Length {
	face := p.face()
	return face.Width(text)
}

// fit makes text printable, and shortens it to the given width.
func (p pen) fit(text string, width vg.Length) string {
	const longest = 400
	runes := []rune(printable(text))
	if len(runes) <= longest && p.width(string(runes)) <= width {
		return string(runes)
	}
	runes = runes[:min(len(runes), longest)]
	for len(runes) > 0 && p.width(string(runes)+"…") > width {
		runes = runes[:len(runes)-1]
	}
	return string(runes) + "…"
}

// write draws text, no wider than width, with its middle at the height of at.
func (p pen) write(c draw.Canvas, text string, at vg.Point, align, width vg.Length) {
	if text == "" {
		return
	}
	text = p.fit(text, width)
	c.SetColor(p.color)
	c.FillString(p.face(), vg.Point{X: at.X - align*p.width(text), Y: at.Y - 0.35*p.size}, text)
}

// printable replaces what XML cannot hold, or a line cannot show, with spaces.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, text)
}

// number formats v to the given significant digits, for people.
func number(v float64, digits int) string {
	if v == 0 {
		return "0"
	}
	if size := math.Abs(v); size >= math.Pow10(digits-1) && size < 1e7 {
		return typeset(strconv.FormatFloat(v, 'f', 0, 64))
	}
	return typeset(strconv.FormatFloat(v, 'g', digits, 64))
}

// typeset shortens a formatted number's exponent and gives it true minus signs.
func typeset(text string) string {
	return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e−", "-", "−").Replace(text)
}
