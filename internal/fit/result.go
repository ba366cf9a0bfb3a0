package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/record"
)

// version changes when a field of the JSON form goes, or changes its meaning.
const version = 1

// Result is the account of a fit. Its JSON form is what `pipeline fit --json` prints; docs/fitting.md gives the fields.
type Result struct {
	Version  int           `json:"version"`
	Status   record.Status `json:"status"`
	Message  string        `json:"message"`
	Warnings []string      `json:"warnings"`
	Notes    []string      `json:"notes,omitempty"`

	RMS Number `json:"rms"`
	// SolverError is an estimate, as a root mean square at the times of the data.
	SolverError      Number `json:"solver_error"`
	ChiSquare        Number `json:"chi_square"`
	DegreesOfFreedom int    `json:"degrees_of_freedom"`

	Parameters   map[string]*Parameter         `json:"parameters"`
	Correlations map[string]map[string]float64 `json:"correlations"`
	Observations map[string]*Observation       `json:"observations"`
	Starts       []Start                       `json:"starts,omitempty"`
	// Names and Stages give the study's order of Parameters and Observations.
	Names  []string `json:"names"`
	Stages []string `json:"stages"`

	// Set has the --set arguments of the best values.
	Set        []string `json:"set"`
	Iterations int      `json:"iterations"`
	Trials     int      `json:"trials"`
	Executed   int      `json:"executed"`
	Cached     int      `json:"cached"`
}

// Parameter is a fitted value.
type Parameter struct {
	Value float64 `json:"value"`
	Error Number  `json:"error"`
	// Interval holds the true value with a confidence of 95%, if the model is about linear across it.
	Interval [2]float64 `json:"interval"`
	// AtBound is "lower", "upper" or empty.
	AtBound    string `json:"at_bound,omitempty"`
	Identified bool   `json:"identified"`
}

// Observation sets the model beside the data. A residual is data − model.
type Observation struct {
	Series   string    `json:"series"`
	T        []float64 `json:"t"`
	Data     []float64 `json:"data"`
	Sigma    []float64 `json:"sigma,omitempty"`
	Model    []float64 `json:"model"`
	Residual []float64 `json:"residual"`
	RMS      float64   `json:"rms"`
}

// Start is where one of several searches has ended.
type Start struct {
	Values map[string]float64 `json:"values"`
	RMS    Number             `json:"rms"`
}

// Number is one that may be unknown, which is null in JSON.
type Number = *float64

// known returns x if it is finite.
func known(x float64) Number {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

func rootMeanSquare(v []float64) float64 { return floats.Norm(v, 2) / math.Sqrt(float64(len(v))) }

// blank returns the result of a fit that has found nothing.
func blank() Result {
	return Result{Version: version, Status: record.Failed, Warnings: []string{}, Set: []string{}, Names: []string{}, Stages: []string{},
		Parameters: map[string]*Parameter{}, Correlations: map[string]map[string]float64{}, Observations: map[string]*Observation{}}
}

// describe enters a point with its residuals, as yet without errors.
func (r *Result) describe(f *bridge.Fit, x, residuals []float64) {
	for j, p := range f.Parameters {
		r.Names = append(r.Names, p.Name)
		r.Parameters[p.Name] = &Parameter{Value: x[j], Interval: [2]float64{p.Low, p.High}, AtBound: map[float64]string{p.Low: "lower", p.High: "upper"}[x[j]]}
	}
	for k, excess := range unscaled(f, residuals) {
		o := f.Observations[k]
		entry := &Observation{Series: o.Series, T: o.T, Data: o.Data, RMS: rootMeanSquare(excess)}
		for i, e := range excess {
			if entry.Model, entry.Residual = append(entry.Model, o.Data[i]+e), append(entry.Residual, 0-e); o.Absolute {
				entry.Sigma = append(entry.Sigma, 1/o.Scale[i])
			}
		}
		r.Stages, r.Observations[o.Stage] = append(r.Stages, o.Stage), entry
	}
}
