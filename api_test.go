package subdiff

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A list has a line for each promise. Lines are added to it, and never changed or removed.
func TestExportedAPIIsKept(t *testing.T) {
	for list, exported := range map[string][]string{
		"plugins/sdk/testdata/api-v1.txt": append(api(t, "plugins/sdk"), api(t, "plugins/sdk/artifact")...),
		"pipeline/testdata/api-v1.txt":    api(t, "pipeline"),
		"store/testdata/api-v1.txt":       api(t, "store"),
	} {
		text, err := os.ReadFile(list)
		must(t, err)
		promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
		for _, line := range promised {
			if !slices.Contains(exported, line) {
				t.Errorf("gone or changed: %s", line)
			}
		}
		for _, line := range exported {
			if !slices.Contains(promised, line) {
				t.Errorf("unexport it, or add it to %s: %s", list, line)
			}
		}
	}
}

// api lists what the package in dir exports.
func api(t *testing.T, dir string) (lines []string) {
	names, err := filepath.Glob(filepath.Join(dir, "*.go"))
	must(t, err)
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		must(t, err)
		add := func(format string, args ...any) {
			lines = append(lines, file.Name.Name+": "+strings.TrimSpace(fmt.Sprintf(format, args...)))
		}
		for _, decl := range file.Decls {
			switch d := decl.(type) {
			case *ast.FuncDecl:
				if !d.Name.IsExported() {
					continue
				}
				if d.Recv == nil {
					add("func %s%s %s", d.Name, typeParameters(d.Type.TypeParams), signature(d.Type))
				} else if receiver := signature(d.Recv.List[0].Type); token.IsExported(strings.TrimPrefix(receiver, "*")) {
					add("method (%s) %s %s", receiver, d.Name, signature(d.Type))
				}
			case *ast.GenDecl:
				for _, spec := range d.Specs {
					listSpec(add, d.Tok, spec)
				}
			}
		}
	}
	return lines
}

func listSpec(add func(string, ...any), keyword token.Token, spec ast.Spec) {
	switch s := spec.(type) {
	case *ast.ValueSpec:
		for i, name := range s.Names {
			if !name.IsExported() {
				continue
			}
			what := signature(s.Type)
			if i < len(s.Values) {
				switch value := s.Values[i].(type) {
				case *ast.CompositeLit:
					what = signature(value.Type)
				case *ast.BasicLit:
					// Words are promised. Numbers are limits, which may widen.
					if value.Kind == token.STRING {
						what += " = " + value.Value
					}
				}
			}
			add("%s %s %s", keyword, name, strings.TrimSpace(what))
		}
	case *ast.TypeSpec:
		if !s.Name.IsExported() {
			return
		}
		name := s.Name.Name + typeParameters(s.TypeParams)
		structure, ok := s.Type.(*ast.StructType)
		if !ok {
			add("type %s %s", name, signature(s.Type))
			return
		}
		add("type %s struct", name)
		for _, field := range structure.Fields.List {
			what := signature(field.Type)
			if field.Tag != nil {
				what += " " + field.Tag.Value
			}
			if len(field.Names) == 0 {
				add("type %s embeds %s", name, what)
			}
			for _, fieldName := range field.Names {
				if fieldName.IsExported() {
					add("field %s.%s %s", name, fieldName, what)
				}
			}
		}
	}
}

func typeParameters(list *ast.FieldList) string {
	if list == nil {
		return ""
	}
	var words []string
	for _, field := range list.List {
		words = append(words, fmt.Sprint(field.Names, " ", signature(field.Type)))
	}
	return "[" + strings.NewReplacer("[", "", "]", "").Replace(strings.Join(words, ", ")) + "]"
}

// signature returns a type without the names of its parameters and results, which are no promise.
func signature(e ast.Expr) string {
	if e == nil {
		return ""
	}
	ast.Inspect(e, func(n ast.Node) bool {
		if f, ok := n.(*ast.FuncType); ok {
			f.Params, f.Results = unnamed(f.Params), unnamed(f.Results)
		}
		return true
	})
	return types.ExprString(e)
}

func unnamed(list *ast.FieldList) *ast.FieldList {
	bare := new(ast.FieldList)
	if list != nil {
		for _, field := range list.List {
			bare.List = append(bare.List, slices.Repeat([]*ast.Field{{Type: field.Type}}, max(1, len(field.Names)))...)
		}
	}
	return bare
}
