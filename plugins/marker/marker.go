// Package marker has the plugins that choose which steps to refine.
package marker

import (
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

var marked = sdk.Metric{Name: "marked", Help: "the number of marked steps"}

func write(job *sdk.Job, marks artifact.Marks) error {
	job.Report(marked.Name, float64(marks.Count()))
	return marks.Write(job.Output("marks"))
}
