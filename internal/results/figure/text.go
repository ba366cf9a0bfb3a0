package figure

import (
	"image/color"
	"math"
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

// Plain returns a label as plain text, such as 5×10^−5.
func Plain(label string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == raised:
			return '^'
		case r == lowered:
			return '_'
		case roman <= r && r <= level:
			return -1
		case !unicode.IsGraphic(r):
			return '?'
		}
		return r
	}, label)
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
			runs, end, pending = append(runs, next), end+next.glyphs(func(sfnt.GlyphIndex, vg.Length) {}), nil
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

// glyphs calls f with each glyph and its distance from the run's start, and returns the run's width.
func (r run) glyphs(f func(glyph sfnt.GlyphIndex, at vg.Length)) (advance vg.Length) {
	var buffer sfnt.Buffer
	for _, letter := range r.text {
		// The fonts are part of the program. A letter that they lack is glyph 0, a box.
		glyph, _ := r.face.Face.GlyphIndex(&buffer, letter)
		f(glyph, advance)
		step, _ := r.face.Face.GlyphAdvance(&buffer, glyph, r.em(), xfont.HintingNone)
		advance += r.length(step)
	}
	return advance
}

func (r run) em() fixed.Int26_6 { return fixed.I(int(r.face.Face.UnitsPerEm())) }

// length converts from the font's units.
func (r run) length(v fixed.Int26_6) vg.Length {
	return vg.Length(v) * r.face.Font.Size / vg.Length(r.em())
}

// outline returns a glyph in the font's units, with y downwards.
func (r run) outline(glyph sfnt.GlyphIndex) sfnt.Segments {
	segments, _ := r.face.Face.LoadGlyph(nil, glyph, r.em(), nil)
	return segments
}

// trace adds the run's outlines to a path.
func (r run) trace(path *vg.Path) {
	r.glyphs(func(glyph sfnt.GlyphIndex, at vg.Length) {
		var pen vg.Point
		for _, s := range r.outline(glyph) {
			var p [3]vg.Point
			for i, a := range s.Args {
				p[i] = r.at.Add(vg.Point{X: at + r.length(a.X), Y: -r.length(a.Y)})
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
	})
}

// A placed label starts at a point of its baseline.
type placed struct {
	text     string
	runs     []run
	at       vg.Point
	width    vg.Length
	rotation float64
}

// lettering is the [text.Handler] for labels of one line. It draws them on the canvas, unless set takes them.
type lettering struct{ set func(placed) }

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
	x, y := vg.Length(s.XAlign)*w, (vg.Length(s.YAlign)*(ascent+descent)+descent)*s.Font.Size
	sin, cos := math.Sincos(s.Rotation)
	at = at.Add(vg.Point{X: x*vg.Length(cos) - y*vg.Length(sin), Y: x*vg.Length(sin) + y*vg.Length(cos)})
	switch {
	case runs == nil:
		return
	case l.set != nil:
		l.set(placed{label, runs, at, w, s.Rotation})
		return
	}
	var path vg.Path
	for _, r := range runs {
		r.trace(&path)
	}
	c.Push()
	defer c.Pop()
	c.SetColor(s.Color)
	c.Translate(at)
	c.Rotate(s.Rotation)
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
