// Package formats is the home of the readers of users' files: gmsh for meshes,
// market for matrices, and table and series for measured data. Package textfile
// decodes the text for them all, and shell quotes words for scripts.
//
// They may import each other, internal/numerics and internal/formula, and series
// takes the description of its file from internal/protocol. They import no
// plugin, and neither the engine nor the store.
package formats
