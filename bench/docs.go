package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// pictures is the folder of the plots, within the output and within the docs.
const pictures = "images"

var pictureLink = regexp.MustCompile(`\]\((` + pictures + `/[\w-]+\.png)\)`)

// fillDocs puts each saved block between its markers in the docs, with its pictures.
// Markers whose block has not been measured keep what they have.
func fillDocs(_ context.Context, c config) error {
	blocks, err := filepath.Glob(filepath.Join(c.out, "*.md"))
	if err != nil {
		return err
	}
	if len(blocks) == 0 {
		return fmt.Errorf("%s has no tables; run a section first", c.out)
	}
	pages, err := filepath.Glob(filepath.Join(c.docs, "*.md"))
	if err != nil {
		return err
	}
	measured, err := filepath.Glob(filepath.Join(c.docs, "benchmarks", "*.md"))
	if err != nil {
		return err
	}
	for _, block := range blocks {
		for _, page := range slices.Concat(pages, measured) {
			if err := fillPage(c.docs, page, block); err != nil {
				return err
			}
		}
	}
	return nil
}

// fillPage puts the pictures in one folder of docs, wherever the page is.
func fillPage(docs, pageFile, blockFile string) error {
	page, err := os.ReadFile(pageFile)
	if err != nil {
		return err
	}
	block, err := os.ReadFile(blockFile)
	if err != nil {
		return err
	}
	name := strings.TrimSuffix(filepath.Base(blockFile), ".md")
	opening, closing := "<!-- bench:"+name+" -->\n", "<!-- /bench:"+name+" -->"
	before, rest, found := strings.Cut(string(page), opening)
	if !found {
		return nil
	}
	_, after, closed := strings.Cut(rest, closing)
	if !closed {
		return fmt.Errorf("%s lacks %s", pageFile, closing)
	}
	for _, link := range pictureLink.FindAllStringSubmatch(string(block), -1) {
		png, err := os.ReadFile(filepath.Join(filepath.Dir(blockFile), link[1]))
		if err != nil {
			return err
		}
		if err := writeFile(filepath.Join(docs, link[1]), png); err != nil {
			return err
		}
	}
	if filepath.Dir(pageFile) != filepath.Clean(docs) {
		block = pictureLink.ReplaceAll(block, []byte("](../$1)"))
	}
	progress("%s: %s", pageFile, name)
	return writeFile(pageFile, []byte(before+opening+string(block)+closing+after))
}
