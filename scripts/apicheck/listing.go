package main

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/txtar"
)

// A listing is a txtar archive with a file for each package, which holds its
// exported declarations as Go, without bodies.
const preface = `The exported API of the last release. "make api" checks today's against it.
Written by scripts/apicheck -write, and only at a release.

`

// lister gathers declarations, and the module's types that they lead to.
type lister struct {
	module   *module
	seen     map[types.Object]bool
	sections map[string]*section
}

// section is the file of one package.
type section struct {
	name                  string
	imports, declarations []string
}

func writeListing(m *module) []byte {
	l := lister{module: m, seen: map[types.Object]bool{}, sections: map[string]*section{}}
	for _, p := range m.public {
		for _, name := range p.Scope().Names() {
			if token.IsExported(name) {
				l.declare(p.Scope().Lookup(name))
			}
		}
	}
	archive := txtar.Archive{Comment: []byte(preface)}
	for _, path := range slices.Sorted(maps.Keys(l.sections)) {
		s := l.sections[path]
		slices.Sort(s.imports)
		slices.Sort(s.declarations)
		lines := slices.Concat([]string{"package " + s.name}, slices.Compact(s.imports), s.declarations, []string{"\n"})
		archive.Files = append(archive.Files, txtar.File{Name: path, Data: []byte(strings.Join(lines, "\n"))})
	}
	return txtar.Format(&archive)
}

func (l *lister) declare(object types.Object) {
	if l.seen[object] {
		return
	}
	l.seen[object] = true
	home := object.Pkg()
	s := l.sections[home.Path()]
	if s == nil {
		s = &section{name: home.Name()}
		l.sections[home.Path()] = s
	}
	qualify := func(p *types.Package) string {
		if p == home {
			return ""
		}
		s.imports = append(s.imports, fmt.Sprintf("import %q", p.Path()))
		return p.Name()
	}
	spell := func(t types.Type) string { return types.TypeString(t, qualify) }

	var text string
	switch object := object.(type) {
	case *types.Const:
		kind := " " + spell(object.Type())
		if strings.HasPrefix(kind, " untyped ") {
			kind = ""
		}
		text = fmt.Sprintf("const %s%s = %s", object.Name(), kind, object.Val().ExactString())
	case *types.Var:
		text = fmt.Sprintf("var %s %s", object.Name(), spell(object.Type()))
	case *types.Func:
		text = "func " + object.Name() + strings.TrimPrefix(spell(object.Type()), "func")
	case *types.TypeName:
		text = l.typeDeclaration(object, spell)
	}
	s.declarations = append(s.declarations, text)
}

func (l *lister) typeDeclaration(object *types.TypeName, spell func(types.Type) string) string {
	if object.IsAlias() {
		target := types.Unalias(object.Type())
		// An alias exports the fields and methods of an internal type.
		if named, ok := target.(*types.Named); ok && strings.HasPrefix(named.Obj().Pkg().Path(), l.module.path) {
			l.declare(named.Obj())
		}
		return fmt.Sprintf("type %s = %s", object.Name(), spell(target))
	}
	named := object.Type().(*types.Named)
	text := "type " + object.Name() + " " + definition(named.Underlying(), spell)
	for method := range named.Methods() {
		if method.Exported() {
			signature := method.Signature()
			text += fmt.Sprintf("\nfunc (%s) %s%s", spell(signature.Recv().Type()), method.Name(),
				strings.TrimPrefix(spell(signature), "func"))
		}
	}
	return text
}

// definition leaves out a struct's unexported fields, and keeps what a user can tell
// of them: whether they let the struct be compared.
func definition(t types.Type, spell func(types.Type) string) string {
	structure, ok := t.(*types.Struct)
	if !ok {
		return spell(t)
	}
	var fields, hidden string
	for field := range structure.Fields() {
		switch {
		case field.Exported() && field.Embedded():
			fields += fmt.Sprintf("\t%s\n", spell(field.Type()))
		case field.Exported():
			fields += fmt.Sprintf("\t%s %s\n", field.Name(), spell(field.Type()))
		case !types.Comparable(field.Type()):
			hidden = "\t_ [0]func()\n"
		}
	}
	return "struct {\n" + fields + hidden + "}"
}

// readListing type-checks a listing, which may import the standard library.
func readListing(listing []byte) ([]*types.Package, error) {
	files := txtar.Parse(listing).Files
	if len(files) == 0 {
		return nil, errors.New("it lists no package")
	}
	r := reader{sources: map[string][]byte{}, checked: map[string]*types.Package{}}
	for _, file := range files {
		r.sources[file.Name] = file.Data
	}
	var listed []*types.Package
	for _, file := range files {
		p, err := r.Import(file.Name)
		if err != nil {
			return nil, err
		}
		listed = append(listed, p)
	}
	return listed, nil
}

type reader struct {
	sources map[string][]byte
	checked map[string]*types.Package
}

// Import implements types.Importer.
func (r reader) Import(path string) (*types.Package, error) {
	source, listed := r.sources[path]
	switch {
	case r.checked[path] != nil:
		return r.checked[path], nil
	case !listed:
		loaded, err := packages.Load(&packages.Config{Mode: packages.NeedTypes}, path)
		if err != nil || packages.PrintErrors(loaded) > 0 {
			return nil, errors.Join(err, errors.New("it cannot be loaded"))
		}
		r.checked[path] = loaded[0].Types
		return loaded[0].Types, nil
	}
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, path, source, 0)
	if err != nil {
		return nil, err
	}
	config := types.Config{Importer: r, IgnoreFuncBodies: true}
	r.checked[path], err = config.Check(path, positions, []*ast.File{file}, nil)
	return r.checked[path], err
}
