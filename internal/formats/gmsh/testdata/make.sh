#!/bin/sh
# Writes the meshes in this folder. The committed ones are from Gmsh 4.8.4.
set -e
mesh() { gmsh -v 1 "$@"; }
for version in 22 41; do
    mesh -2 plate.geo -format "msh$version" -o "plate$version.msh"
    mesh -2 plate.geo -format "msh$version" -bin -o "plate$version-binary.msh"
    mesh -2 mixed.geo -format "msh$version" -o "mixed$version.msh"
    mesh -2 mixed.geo -format "msh$version" -bin -o "mixed$version-binary.msh"
    mesh -2 periodic.geo -format "msh$version" -o "periodic$version.msh"
    mesh -2 periodic.geo -format "msh$version" -bin -o "periodic$version-binary.msh"
done
mesh -2 plate.geo -format msh22 -order 2 -o plate22-order2.msh
mesh -2 plate.geo -order 2 -bin -save_parametric -o plate41-order2.msh
mesh -2 plate.geo -part 2 -o plate41-parts.msh
mesh -2 plate.geo -string 'Mesh.FirstNodeTag = 1000; Mesh.FirstElementTag = 500;' -save_all -o plate41-all.msh
mesh -2 mixed.geo -order 2 -bin -o mixed41-order2.msh
mesh -2 periodic.geo -format msh1 -o version1.msh
mesh -2 periodic.geo -format msh22 -save_all -o periodic22-all.msh
mesh -2 disk.geo -order 2 -bin -o disk.msh
mesh -2 disk.geo -order 3 -setnumber edges 8 -format msh22 -o disk-order3.msh
mesh -2 disk.geo -setnumber edges 8 -format msh22 -o disk-order1.msh
mesh -2 ring.geo -order 2 -o ring-inverted.msh
mesh -2 ring.geo -order 2 -optimize_ho -o ring.msh
mesh -2 sector.geo -order 2 -bin -o sector.msh
mesh -3 cube.geo -o cube.msh
mesh -2 cube.geo -o shell.msh
