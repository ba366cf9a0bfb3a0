package figure

import (
	"bytes"
	"fmt"
	"html"
	"maps"
	"math"
	"slices"
	"strings"

	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Letters has the outlines of the letters that the SVG figures of one document use, by id.
// Unlike an embedded font, outlines work in every viewer and editor.
type Letters map[string]string

// Defs returns the element to which the figures refer.
func (ls Letters) Defs() string {
	var b strings.Builder
	for _, id := range slices.Sorted(maps.Keys(ls)) {
		fmt.Fprintf(&b, "<path id=%q d=%q/>\n", id, ls[id])
	}
	return "<defs>\n" + b.String() + "</defs>\n"
}

// Element returns a figure as an svg element, and adds its letters.
func (ls Letters) Element(f Figure) (string, error) {
	w, h := f.size()
	canvas, labels := vgsvg.New(w, h), &svgLabels{letters: ls, height: h}
	paint(draw.New(canvas), f, lettering{set: labels.add})
	var b bytes.Buffer
	_, err := canvas.WriteTo(&b)
	_, shapes, _ := strings.Cut(strings.TrimSuffix(b.String(), svgEnd), "<svg")
	// The canvas gives its images the wrong media type.
	shapes = strings.ReplaceAll(shapes, `xlink:href="data:image/jpg`, `preserveAspectRatio="none" xlink:href="data:image/png`)
	return "<svg" + shapes + labels.String() + svgEnd, err
}

const svgEnd = "</svg>\n"

// svgFile returns a figure as a document of its own.
func svgFile(f Figure) (string, error) {
	letters := Letters{}
	element, err := letters.Element(f)
	return `<?xml version="1.0"?>` + "\n" + strings.TrimSuffix(element, svgEnd) + letters.Defs() + svgEnd, err
}

// svgLabels gathers the labels of a figure, which lie over its shapes.
type svgLabels struct {
	strings.Builder
	letters Letters
	height  vg.Length
}

// add writes a label's outlines, under a transparent copy of its text that can be searched and read aloud.
// If the font lacks a letter, the text shows instead, in the viewer's fonts and fitted to the label's place.
func (s *svgLabels) add(l placed) {
	var outlines strings.Builder
	complete := true
	for _, r := range l.runs {
		scale := r.face.Font.Size / vg.Length(r.face.Face.UnitsPerEm())
		fmt.Fprintf(&outlines, `<g transform="matrix(%.4g 0 0 %.4[1]g %.2f %.2f)">`, scale, r.at.X, -r.at.Y)
		r.glyphs(func(glyph sfnt.GlyphIndex, at vg.Length) {
			if id := s.letters.define(r, glyph); id != "" {
				fmt.Fprintf(&outlines, `<use xlink:href="#%s" x="%.0f"/>`, id, at/scale)
			}
			complete = complete && glyph != 0
		})
		outlines.WriteString("</g>")
	}
	fmt.Fprintf(s, `<g transform="translate(%.2f %.2f) rotate(%.0f)">`, l.at.X, s.height-l.at.Y, 0-l.rotation*180/math.Pi)
	opacity := 1
	if complete {
		s.WriteString(outlines.String())
		opacity = 0
	}
	fmt.Fprintf(s, `<text font-family="serif" font-size="%g" textLength="%.2f" lengthAdjust="spacingAndGlyphs" fill-opacity="%d">%s</text></g>`+"\n",
		fontSize, l.width, opacity, html.EscapeString(Plain(l.text)))
}

// define returns the id of a glyph's outline, in the font's units, or "" if it is blank.
func (ls Letters) define(r run, glyph sfnt.GlyphIndex) string {
	id := fmt.Sprint("roman", glyph)
	if r.face.Font.Style == xfont.StyleItalic {
		id = fmt.Sprint("italic", glyph)
	}
	if ls[id] != "" {
		return id
	}
	var d strings.Builder
	for _, s := range r.outline(glyph) {
		switch a, b := s.Args[0], s.Args[1]; s.Op {
		case sfnt.SegmentOpMoveTo:
			fmt.Fprintf(&d, "M%d %d", a.X.Round(), a.Y.Round())
		case sfnt.SegmentOpLineTo:
			fmt.Fprintf(&d, "L%d %d", a.X.Round(), a.Y.Round())
		default:
			fmt.Fprintf(&d, "Q%d %d %d %d", a.X.Round(), a.Y.Round(), b.X.Round(), b.Y.Round())
		}
	}
	if d.Len() == 0 {
		return ""
	}
	ls[id] = d.String()
	return id
}
