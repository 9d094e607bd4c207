// Command apicheck fails if a module's exported API has changed incompatibly, as
// golang.org/x/exp/apidiff judges it, since a listing of it was written.
//
//	apicheck MODULE LISTING           compare the module in the folder MODULE
//	apicheck -write MODULE LISTING    write the listing, at a release
//
// It is a module of its own, so that its dependencies are not the library's.
package main

import (
	"errors"
	"flag"
	"fmt"
	"go/types"
	"log"
	"os"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

func main() {
	log.SetFlags(0)
	write := flag.Bool("write", false, "write the listing in place of checking against it")
	flag.Parse()
	if flag.NArg() != 2 {
		log.Fatal("usage: apicheck [-write] MODULE LISTING")
	}
	if err := run(flag.Arg(0), flag.Arg(1), *write); err != nil {
		log.Fatal(err)
	}
}

func run(dir, path string, write bool) error {
	today, err := load(dir)
	if err != nil {
		return err
	}
	if write {
		return os.WriteFile(path, writeListing(today), 0o666)
	}
	listing, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	released, err := readListing(listing)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if broken := incompatible(released, today); len(broken) > 0 {
		return fmt.Errorf("the exported API has changed incompatibly since %s:\n%s", path, strings.Join(broken, "\n"))
	}
	fmt.Printf("api: %d packages are compatible with the release\n", len(released))
	return nil
}

// module is a module as it stands.
type module struct {
	path string
	// public holds the packages that others can import.
	public []*types.Package
	// all holds the internal ones too, by path.
	all map[string]*types.Package
}

// load takes the build without cgo, which is the same on every machine.
func load(dir string) (*module, error) {
	mode := packages.NeedName | packages.NeedTypes | packages.NeedImports | packages.NeedModule
	roots, err := packages.Load(&packages.Config{Mode: mode, Dir: dir, Env: append(os.Environ(), "CGO_ENABLED=0")},
		"./...")
	if err != nil {
		return nil, err
	}
	if packages.PrintErrors(roots) > 0 || len(roots) == 0 {
		return nil, errors.New("the module does not compile")
	}
	m := &module{path: roots[0].Module.Path, all: map[string]*types.Package{}}
	for _, root := range roots {
		m.all[root.PkgPath] = root.Types
		if root.Name != "main" && !slices.Contains(strings.Split(root.PkgPath, "/"), "internal") {
			m.public = append(m.public, root.Types)
		}
	}
	return m, nil
}

func incompatible(released []*types.Package, today *module) []string {
	var broken []string
	for _, old := range released {
		current := today.all[old.Path()]
		if current == nil {
			broken = append(broken, old.Path()+": the package is gone")
			continue
		}
		for _, change := range apidiff.Changes(old, current).Changes {
			if !change.Compatible {
				broken = append(broken, old.Path()+": "+change.Message)
			}
		}
	}
	return broken
}
