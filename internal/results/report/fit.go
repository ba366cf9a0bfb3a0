package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/fit"
	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/internal/results/summary"
)

// maxData is the most measurements in a figure.
const maxData = 500

// showFit opens the page with the fit that has led to the run, if there is one.
func (s *sheet) showFit() {
	var result fit.Result
	if s.Report.Fit == nil {
		return
	} else if err := json.Unmarshal(s.Report.Fit, &result); err != nil {
		s.Gaps = append(s.Gaps, "the fit is not shown: "+err.Error())
		return
	}
	if result.Status != record.Converged {
		s.Messages = slices.Insert(s.Messages, 0, message{Kind: string(result.Status), Case: "the fit", Text: summary.Lines(result.Message)})
	}
	s.Status, s.answer.Heading = "The fit "+ending(result.Status), "The solution at these values"
	part := &section{ID: "fit", Heading: "Fit"}
	s.Sections = slices.Insert(s.Sections, 0, part)
	for _, name := range result.Names {
		part.Facts = append(part.Facts, setting{name, result.Parameters[name].Brief()})
	}
	for _, warning := range result.Warnings {
		if !slices.Contains(s.Report.Cases[0].Warnings, warning) {
			part.Caveats = append(part.Caveats, summary.Lines(warning))
		}
	}
	for _, rows := range result.Tables() {
		part.Tables = append(part.Tables, table{Header: rows[0], Rows: rows[1:]})
	}
	if part.Tables != nil {
		part.Tables[0].Notes = result.Account()
	}
	for _, stage := range spread(result.Stages, maxSignals) {
		suffix := ""
		if len(result.Stages) > 1 {
			suffix = "-" + stage
		}
		s.drawMatch(part, suffix, stage, result.Observations[stage])
	}
}

// drawMatch draws a probe with its measurements, and their residuals.
func (s *sheet) drawMatch(part *section, suffix, stage string, o *fit.Observation) {
	model, name := figure.Series{X: o.T, Y: o.Model}, stage
	curves := slices.Concat(s.signals, s.values)
	if k := slices.IndexFunc(curves, func(c curve) bool { return c.stage == stage }); k >= 0 {
		model.X, model.Y, name = curves[k].X, curves[k].Y, cmp.Or(curves[k].Label, stage)
	}
	model.Label = "model"
	if len(o.T) > maxData {
		s.omit(fmt.Sprintf("The fit's figures show %d of the %d values of %s; pipeline fit --json has all.", maxData, len(o.T), summary.Line(o.Series)))
	}
	data := figure.Series{Label: "data", X: spread(o.T, maxData), Y: spread(o.Data, maxData), Error: spread(o.Sigma, maxData), Style: 1, Shape: 1, Scatter: true}
	bars := ""
	if o.Sigma != nil {
		bars = " A bar is one standard deviation each way."
	}
	part.show(s.plot("fit"+suffix, "The fitted model, and the data of the series “"+summary.Line(o.Series)+"”."+bars,
		figure.Chart{X: timeAxis, Y: figure.Axis{Label: name}, Series: []figure.Series{model, data}}))
	data.Label, data.Y = "", spread(o.Residual, maxData)
	zero := figure.Series{X: []float64{model.X[0], model.X[len(model.X)-1]}, Y: []float64{0, 0}, Guide: true}
	part.show(s.plot("residuals"+suffix, "The residuals. Those of a sound model scatter about 0 without a pattern."+bars,
		figure.Chart{X: timeAxis, Y: figure.Axis{Label: "data − model"}, Series: []figure.Series{data, zero}}))
}
