package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"example.com/subdiff/internal/formats/atomicfile"
	"example.com/subdiff/internal/results/export"
	"example.com/subdiff/internal/results/summary"
)

// A destination says where an export goes, and in what format.
type destination struct {
	format export.Format
	// path is empty for standard output.
	path string
	// series is set if path is a PVD file, and derived if the user did not name that file.
	series, derived bool
	// folder is set if path is a folder, in which a series is named after the stage.
	folder bool
}

// chooseDestination reads --format and --output.
func chooseDestination(format, output string) (destination, error) {
	d := destination{path: output}
	choices := strings.Join(export.Formats, ", ")
	extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(output), "."))
	var known bool
	switch {
	case format != "":
		if d.format, known = export.ParseFormat(format); !known {
			return d, badInput("--format %s: unknown format; choose from %s", format, choices)
		}
	case extension == "" || extension == "txt" || extension == "dat":
		d.format = export.CSV
	default:
		if d.format, known = export.ParseFormat(extension); !known {
			return d, badInput("--output %s: the extension is none of .csv, .json, .npz, .tex, .vtu and .pvd; change it, or add --format with one of %s", output, choices)
		}
	}
	info, err := os.Stat(output)
	switch folder := err == nil && info.IsDir(); {
	case folder && d.format == export.VTU:
		d.folder, d.series, d.derived = true, true, true
	case folder || output != "" && os.IsPathSeparator(output[len(output)-1]):
		return d, badInput("--output %s is a folder; name a file", output)
	case d.format != export.VTU || output == "" || extension == "vtu" || err == nil && !info.Mode().IsRegular():
	case extension == "pvd":
		d.series = true
	default:
		d.path, d.series, d.derived = output+".pvd", true, true
	}
	return d, nil
}

func (d destination) write(cmd *cobra.Command, result *export.Result, stage string) error {
	if d.folder {
		d.path = filepath.Join(d.path, stage+".pvd")
	}
	if err := result.Check(d.format); err != nil {
		return err
	}
	write := func(w io.Writer) error {
		if f, ok := w.(*os.File); ok && d.format.Binary() && term.IsTerminal(int(f.Fd())) {
			return badInput("%s is a binary format, which a terminal cannot show; name a file with --output, or redirect the output", d.format)
		}
		return result.Write(cmd.Context(), w, d.format)
	}
	switch {
	case d.path == "":
		return write(cmd.OutOrStdout())
	case !d.series:
		return atomicfile.Write(d.path, write)
	}
	err := result.Series(cmd.Context(), d.path)
	if err == nil && d.derived {
		fmt.Fprintf(cmd.ErrOrStderr(), "wrote the series %s\n", summary.Line(d.path))
	}
	return err
}
