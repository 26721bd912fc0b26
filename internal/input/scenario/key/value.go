package key

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/spelling"
	"github.com/fedsim-rti/fedsim/internal/machine/disk"
)

// Form describes a single value to the manual, editors and shells.
type Form struct {
	// Kind is the type's name in the manual, such as "time".
	Kind string
	// Words are the values of a choice, or those that stand beside the numbers, such as "all".
	Words []string
	// Range is the numbers allowed, in words. Bounds has them in each of the usual units.
	Range  string
	Bounds []Bound
	// Check returns the parser's error for a text, for tests that hold the schema to it.
	Check func(text string) error
	// Advice is for a word that a choice does not have.
	Advice Advice
}

// Advice tells someone who wrote a word what to do instead. Nil stands for [spelling.Advice].
type Advice func(word string, known []string) string

func (a Advice) of(word string, known []string) string {
	if a == nil {
		return spelling.Advice(word, known)
	}
	return a(word, known)
}

// The kinds of value, beside those that package units names.
const (
	KindChoice  = "choice"
	KindBoolean = "boolean"
	KindNumber  = "number"
	KindText    = "string"
	KindPath    = "path"
	KindDepth   = "depth" // of a queue: a size, a time or a share
)

// Bound is the least and the greatest number that may stand before a unit, which may be empty.
type Bound struct {
	Unit     string
	Min, Max float64
}

// Type reads and writes the values of a key.
type Type[T any] struct {
	*Form
	parse   func(text string) (T, error)
	format  func(T) string          // as plain YAML
	locate  func(dir string, _ T) T // for a value that depends on the folder of its file
	standIn T                       // for a value that is wrong or missing, so that reading can go on
}

// Custom returns a type with its own parser. Format must write plain YAML that parse reads back.
func Custom[T any](form Form, parse func(text string) (T, error), format func(T) string) Type[T] {
	form.Check = func(text string) error {
		_, err := parse(text)
		return err
	}
	return Type[T]{Form: &form, parse: parse, format: format}
}

// Or returns a type that also takes a word, such as "all", which stands for a value.
func Or[T comparable](t Type[T], word string, value T) Type[T] {
	form := *t.Form
	form.Words = append(slices.Clone(form.Words), word)
	parse := func(text string) (T, error) {
		if strings.EqualFold(text, word) {
			return value, nil
		}
		parsed, err := t.parse(text)
		if err != nil {
			err = fmt.Errorf("%w; or write %s", err, word)
		}
		return parsed, err
	}
	return Custom(form, parse, func(v T) string {
		if v == value {
			return word
		}
		return t.format(v)
	})
}

// Choice is one of some words, in any case.
func Choice(words ...string) (t Type[string]) {
	parse := func(text string) (string, error) {
		if word := strings.ToLower(text); slices.Contains(t.Words, word) {
			return word, nil
		}
		return "", fmt.Errorf("%q is not supported: %s", text, t.Advice.of(text, t.Words))
	}
	return Custom(Form{Kind: KindChoice, Words: words}, parse, func(word string) string { return word })
}

// Option is a word of an [Enum], and the value that it stands for.
type Option[T any] struct {
	Word  string
	Value T
}

// Enum is a [Choice] whose words stand for values.
func Enum[T comparable](options []Option[T]) Type[T] {
	words, values := make([]string, len(options)), map[string]T{}
	for i, option := range options {
		words[i], values[option.Word] = option.Word, option.Value
	}
	choice := Choice(words...)
	parse := func(text string) (T, error) {
		word, err := choice.parse(text)
		return values[word], err
	}
	return Custom(*choice.Form, parse, func(value T) string {
		return words[slices.IndexFunc(options, func(o Option[T]) bool { return o.Value == value })]
	})
}

// Bool is true or false.
func Bool() Type[bool] {
	parse := func(text string) (bool, error) {
		switch strings.ToLower(text) {
		case "true", "yes", "on":
			return true, nil
		case "false", "no", "off":
			return false, nil
		}
		return false, fmt.Errorf("%q is neither true nor false: write one of those", text)
	}
	return Custom(Form{Kind: KindBoolean}, parse, strconv.FormatBool)
}

// Text is any text that check, unless it is nil, has no error for.
func Text(check func(text string) error) Type[string] {
	return Custom(Form{Kind: KindText}, func(text string) (string, error) {
		if check == nil {
			return text, nil
		}
		return text, check(text)
	}, strconv.Quote)
}

// Name is a text that is not blank, such as the name of a node.
func Name() Type[string] {
	return Text(func(text string) error {
		if strings.TrimSpace(text) == "" {
			return errors.New("it is blank: write a name")
		}
		return nil
	})
}

// Path is a file's name, which is read as a path from the working directory. The resolved scenario
// gets the absolute path, so that it works from any folder.
func Path() Type[string] {
	parse := func(text string) (string, error) {
		if text == "" {
			return "", fmt.Errorf("%q is not a file's name: write one", text)
		}
		return text, nil
	}
	t := Custom(Form{Kind: KindPath}, parse, func(path string) string { return strconv.Quote(disk.Absolute(path)) })
	t.locate = func(dir, path string) string {
		if filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(dir, path)
	}
	return t
}
