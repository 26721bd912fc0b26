// Package report makes one offline HTML page of a result folder.
package report

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"path/filepath"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/machine/disk"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/sweep"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Limits on users' text, which keep a page small. Lengths are in characters.
const (
	maxName    = 48
	maxText    = 2000
	maxListing = 100_000
)

//go:embed page.html
var pageSource string

var templates = template.Must(template.New("page").Funcs(template.FuncMap{
	"name":    func(s string) string { return clip(s, maxName) },
	"text":    func(s string) string { return clip(s, maxText) },
	"listing": listing,
}).Parse(pageSource))

func clip(s string, length int) string {
	if runes := []rune(text.Printable(s)); len(runes) > length {
		return string(runes[:length-1]) + "…"
	}
	return text.Printable(s)
}

func listing(s string) string {
	lines := strings.Split(strings.TrimSpace(fmt.Sprintf("%.*s", maxListing, s)), "\n")
	for i, line := range lines {
		lines[i] = text.Printable(line)
	}
	if len([]rune(s)) > maxListing {
		lines = append(lines, "… the rest is in the folder")
	}
	return strings.Join(lines, "\n")
}

// Page is a report, ready to save. Its fields are for the template.
type Page struct {
	Title, Subtitle string
	// Unfinished says why the folder is no whole result, or is nil.
	Unfinished error
	Facts      []fact
	Sections   []*section
	dir        string
}

type fact struct{ Label, Value string }

type section struct {
	ID, Title string
	Notes     []string
	Keys      []fact // each with its colour
	Maps      []panel
	Charts    []template.HTML
	Plots     []plot
	Rankings  []ranking
	Tables    []table
	Listings  []fact
}

// plot is a chart with a heading and a key of its own.
type plot struct {
	Caption string
	Chart   template.HTML
	Keys    []fact
	Notes   []string
}

type table struct {
	Caption string
	Header  []string
	Rows    [][]string
}

func (p *Page) section(id, title string) *section {
	p.Sections = append(p.Sections, &section{ID: id, Title: title})
	return p.Sections[len(p.Sections)-1]
}

func (s *section) notef(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// Build reads the folder of a run or a sweep. Every error is one of bad input.
func Build(dir string) (*Page, error) {
	p := &Page{dir: dir}
	if sweep.In(dir) {
		return p, p.showSweep()
	}
	run, err := stored.Open(dir)
	var unfinished *stored.Unfinished
	if errors.As(err, &unfinished) {
		p.showUnfinished(unfinished)
		return p, nil
	}
	if err != nil {
		return nil, err
	}
	return p, p.showRun(run)
}

// ErrNotAReport is wrapped by the error for a path that holds some other file.
var ErrNotAReport = errors.New("is not a report, and would be overwritten: choose another --out")

// Save writes the page, by default into its folder, and returns its path.
func (p *Page) Save(path string) (string, error) {
	if path == "" {
		path = filepath.Join(p.dir, result.ReportFile)
	}
	if !result.MayWriteReport(path) {
		return "", fmt.Errorf("%q %w", path, ErrNotAReport)
	}
	page := bytes.NewBufferString(result.ReportStart)
	if err := templates.Execute(page, p); err != nil {
		return "", err
	}
	return path, disk.Replace(path, page.Bytes(), 0o666)
}
