package figure

import (
	"image/color"
	"strings"
	"unicode"

	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// Control characters switch the style within a label, so no printable text is markup.
const (
	roman = '\x01' + iota
	italic
	raised
	lowered
	level
)

// Math marks up a label. Letters between dollars are italic, ^{…} is raised and _{…} is lowered.
func Math(source string) string {
	var b strings.Builder
	inside := false
	for _, r := range strings.NewReplacer("^{", string(raised), "_{", string(lowered), "}", string(level)).Replace(source) {
		switch {
		case r == '$':
			inside = !inside
		case inside && unicode.IsLetter(r):
			b.WriteString(string([]rune{italic, r, roman}))
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

// A run is a part of a label in one face, placed relative to the label's start.
type run struct {
	text string
	face font.Face
	at   vg.Point
}

func serif(size vg.Length, style xfont.Style) font.Face {
	return font.DefaultCache.Lookup(font.Font{Typeface: "Liberation", Variant: "Serif", Style: style}, size)
}

func layOut(label string, size vg.Length) (runs []run, end vg.Length) {
	style, scale, rise := xfont.StyleNormal, vg.Length(1), vg.Length(0)
	var pending []rune
	for _, r := range label + string(roman) {
		if r < roman || r > level {
			if !unicode.IsGraphic(r) {
				r = '?'
			}
			pending = append(pending, r)
			continue
		}
		if len(pending) > 0 {
			next := run{string(pending), serif(size*scale, style), vg.Point{X: end, Y: rise * size}}
			runs, end, pending = append(runs, next), end+next.trace(nil), nil
		}
		switch r {
		case roman:
			style = xfont.StyleNormal
		case italic:
			style = xfont.StyleItalic
		case raised:
			scale, rise, end = 0.72, 0.38, end+0.05*size
		case lowered:
			scale, rise = 0.72, -0.18
		case level:
			scale, rise = 1, 0
		}
	}
	return runs, end
}

// trace returns the run's width, and adds its outlines to path unless that is nil.
func (r run) trace(path *vg.Path) (advance vg.Length) {
	var buffer sfnt.Buffer
	face := r.face.Face
	em := fixed.I(int(face.UnitsPerEm()))
	unit := r.face.Font.Size / vg.Length(em)
	for _, letter := range r.text {
		// The fonts are part of the program. A letter that they lack is glyph 0, a box.
		glyph, _ := face.GlyphIndex(&buffer, letter)
		if path != nil {
			segments, _ := face.LoadGlyph(&buffer, glyph, em, nil)
			var pen vg.Point
			for _, s := range segments {
				var p [3]vg.Point
				for i, a := range s.Args {
					p[i] = r.at.Add(vg.Point{X: advance + vg.Length(a.X)*unit, Y: -vg.Length(a.Y) * unit})
				}
				switch s.Op {
				case sfnt.SegmentOpMoveTo:
					path.Move(p[0])
					pen = p[0]
				case sfnt.SegmentOpLineTo:
					path.Line(p[0])
					pen = p[0]
				default:
					// TrueType curves are quadratic, and PDF has only cubics.
					path.CubeTo(pen.Add(p[0].Scale(2)).Scale(1.0/3), p[1].Add(p[0].Scale(2)).Scale(1.0/3), p[1])
					pen = p[1]
				}
			}
		}
		step, _ := face.GlyphAdvance(&buffer, glyph, em, xfont.HintingNone)
		advance += vg.Length(step) * unit
	}
	return advance
}

// lettering is the [text.Handler] for labels of one line.
type lettering struct{ outlines bool }

const ascent, descent = 0.9, 0.3 // as parts of the font's size

func (l lettering) style(x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{Color: color.Black, Font: font.Font{Size: fontSize}, XAlign: x, YAlign: y, Handler: l}
}

func (lettering) Cache() *font.Cache          { return font.DefaultCache }
func (lettering) Lines(label string) []string { return []string{label} }

// Extents gives no descent, by which gonum/plot would shift labels: a box includes it.
func (lettering) Extents(f font.Font) font.Extents {
	return font.Extents{Ascent: (ascent + descent) * f.Size, Height: (ascent + descent) * f.Size}
}

func (lettering) Box(label string, f font.Font) (w, h, depth vg.Length) {
	_, w = layOut(label, f.Size)
	return w, ascent * f.Size, descent * f.Size
}

func (l lettering) Draw(c vg.Canvas, label string, s text.Style, at vg.Point) {
	runs, w := layOut(label, s.Font.Size)
	c.Push()
	defer c.Pop()
	c.SetColor(s.Color)
	c.Translate(at)
	if s.Rotation != 0 {
		c.Rotate(s.Rotation)
	}
	start := vg.Point{X: vg.Length(s.XAlign) * w, Y: (vg.Length(s.YAlign)*(ascent+descent) + descent) * s.Font.Size}
	var path vg.Path
	for _, r := range runs {
		if r.at = r.at.Add(start); l.outlines {
			r.trace(&path)
		} else {
			c.FillString(r.face, r.at, r.text)
		}
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}

// shorten cuts the middle out of a label that is wider than room.
func shorten(label string, room vg.Length) string {
	letters := []rune(label)
	for keep := min(len(letters)/2, 60); keep > 0; keep-- {
		if _, w := layOut(label, fontSize); w <= room {
			break
		}
		label = string(letters[:keep]) + "…" + string(letters[len(letters)-keep:])
	}
	return label
}
