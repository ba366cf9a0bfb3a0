package sdk

import "example.com/subdiff/plugins/sdk/artifact"

// Scheme returns a plugin that turns a mesh into weights. The function sets
// Rows or Modes, and Start and Point if the scheme has them; the plugin ties
// the weights to the mesh.
func Scheme(name, help string, weights func(beta float64, mesh artifact.Mesh, options Values) (artifact.Weights, error), options ...Option) Plugin {
	return Plugin{
		Name: name, Help: help, Options: options,
		Inputs:  Ports(artifact.TypeMesh),
		Outputs: Ports(artifact.TypeWeights),
		Problem: []Option{Beta},
		Run: func(job *Job) error {
			mesh, err := artifact.ReadMesh(job.Input("mesh"))
			if err != nil {
				return err
			}
			ws, err := weights(job.Problem.Float(Beta.Name), mesh, job.Options)
			if err != nil {
				return err
			}
			ws.Steps, ws.Mesh = mesh.Steps(), mesh.Digest()
			if rows := ws.Rows; rows != nil {
				ws.Rows = func(n int, row []float64) error {
					if err := job.Progress(n, ws.Steps); err != nil {
						return err
					}
					return rows(n, row)
				}
			}
			return ws.Write(job.Output("weights"))
		},
	}
}
