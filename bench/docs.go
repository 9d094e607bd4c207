package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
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
	for _, block := range blocks {
		for _, page := range pages {
			if err := fillPage(page, block); err != nil {
				return err
			}
		}
	}
	return nil
}

func fillPage(pageFile, blockFile string) error {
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
		if err := writeFile(filepath.Join(filepath.Dir(pageFile), link[1]), png); err != nil {
			return err
		}
	}
	progress("%s: %s", pageFile, name)
	return writeFile(pageFile, []byte(before+opening+string(block)+closing+after))
}
