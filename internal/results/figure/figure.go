// Package figure draws charts and colour maps for print, with gonum/plot, as
// SVG, PDF and PNG. Styles differ in more than colour, legends stand outside the
// axes, and labels are plain text unless they come from [Math]. Letters are
// drawn as outlines, so that no viewer needs the font.
package figure

import (
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// Formats lists the formats of [Write], as file extensions.
var Formats = [...]string{"svg", "pdf", "png"}

// Lengths are in points. At half its width, two figures to a line, the text of a figure is still legible.
const (
	width    vg.Length = 340
	height   vg.Length = 240
	margin   vg.Length = 6
	fontSize vg.Length = 11
	pngDPI             = 300
)

// Figure is a [Chart], a [Map] or [Panels].
type Figure interface {
	size() (w, h vg.Length)
	draw(draw.Canvas, lettering)
}

// Write writes a figure in one of the [Formats].
func Write(out io.Writer, f Figure, format string) error {
	w, h := f.size()
	switch format {
	case "svg":
		text, err := svgFile(f)
		if err == nil {
			_, err = io.WriteString(out, text)
		}
		return err
	case "pdf":
		canvas := pdf{vgpdf.New(w, h)}
		paint(draw.New(canvas), f, lettering{})
		_, err := canvas.WriteTo(out)
		return err
	case "png":
		canvas := vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(pngDPI))
		paint(draw.New(canvas), f, lettering{})
		return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(out, canvas.Image())
	}
	return fmt.Errorf("unknown figure format %q", format)
}

func paint(c draw.Canvas, f Figure, l lettering) {
	c.SetColor(color.White)
	c.Fill(c.Path())
	f.draw(draw.Crop(c, margin, -margin, margin, -margin), l)
}

// pdf turns images the right way up: its canvas alone puts their first row at the bottom.
type pdf struct{ *vgpdf.Canvas }

func (p pdf) DrawImage(r vg.Rectangle, img image.Image) {
	p.Push()
	defer p.Pop()
	p.Translate(vg.Point{X: r.Min.X, Y: r.Max.Y})
	p.Scale(1, -1)
	p.Canvas.DrawImage(vg.Rectangle{Max: r.Size()}, img)
}
