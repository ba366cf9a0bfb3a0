package examples

import (
	"bytes"
	"cmp"
	"flag"
	"image"
	"image/color"
	"image/png"
	"maps"
	"os"
	"slices"

	"golang.org/x/image/draw"
)

var redraw = flag.Bool("pictures", false, "with -manual, also run the gallery, and replace the pictures of the pages that run")

// picture checks that the page's commands have made a figure. With -pictures it replaces the manual's copy.
func (r *reader) picture(figure, target string) {
	data, err := os.ReadFile(figure)
	if err != nil {
		r.t.Error(err)
	} else if *redraw {
		whole, err := png.Decode(bytes.NewReader(data))
		must(r.t, err)
		var file bytes.Buffer
		must(r.t, (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&file, shrink(whole)))
		must(r.t, os.WriteFile(target, file.Bytes(), 0o644))
	}
}

// shrink takes a figure for print to the size of a screen, and to 256 colours.
func shrink(whole image.Image) image.Image {
	const scale = 0.45
	size := whole.Bounds().Size()
	small := image.NewRGBA(image.Rect(0, 0, int(scale*float64(size.X)), int(scale*float64(size.Y))))
	draw.CatmullRom.Scale(small, small.Rect, whole, whole.Bounds(), draw.Src, nil)
	indexed := image.NewPaletted(small.Rect, palette(small))
	draw.Draw(indexed, small.Rect, small, image.Point{}, draw.Src)
	return indexed
}

// palette starts from the commonest colour, and adds the one that is then served worst, counting its pixels.
func palette(picture *image.RGBA) (p color.Palette) {
	pixels := map[[3]uint8]int{}
	for pixel := range slices.Chunk(picture.Pix, 4) {
		pixels[[3]uint8(pixel)]++
	}
	colours := slices.SortedFunc(maps.Keys(pixels), func(a, b [3]uint8) int {
		return cmp.Or(pixels[b]-pixels[a], bytes.Compare(a[:], b[:]))
	})
	loss := slices.Repeat([]int{1 << 62}, len(colours))
	for next := 0; len(p) < 256 && loss[next] > 0; next = slices.Index(loss, slices.Max(loss)) {
		added := colours[next]
		p = append(p, color.RGBA{added[0], added[1], added[2], 255})
		for i, c := range colours {
			red, green, blue := int(c[0])-int(added[0]), int(c[1])-int(added[1]), int(c[2])-int(added[2])
			loss[i] = min(loss[i], pixels[c]*(red*red+green*green+blue*blue))
		}
	}
	return p
}
