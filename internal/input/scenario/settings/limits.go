package settings

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml/token"
)

// Limits on a document.
const (
	MaxBytes       = 4 << 20
	maxDepth       = 32
	maxValues      = 250_000 // after aliases are expanded
	maxKeys        = 200     // in one mapping
	maxEmpty       = 1000
	maxText        = 4 * MaxBytes // that aliases repeat
	maxPath        = 160          // of the keys that lead to one value; the library keeps a copy for each
	maxAngles      = 200          // in a row; the library looks ahead from each
	tokensPerValue = 4            // a key, a colon, the value and a comma
)

var errManyKeys = fmt.Errorf("more than %d keys stand side by side: start each item of a list with a dash", maxKeys)

// checkText refuses what is plainly too much ahead of the library's lexer, whose tokens are large.
func checkText(text string, tokens int, at origin) error {
	if before, _, found := strings.Cut(text, strings.Repeat("<", maxAngles+1)); found {
		at.line *= 1 + strings.Count(before, "\n")
		return at.errorf("more than %d of the mark < stand in a row: check that it is the right file", maxAngles)
	}
	marks := strings.Count(text, ",") + strings.Count(text, "[") + strings.Count(text, "{")
	// The other half of the marks may be in names and comments, and the count of tokens is rough.
	return checkLimits(at, 0, max(marks/2, tokens/(tokensPerValue+1)))
}

// checkTokens applies the limits ahead of the library's parser, whose cost grows with the square
// of the depth, of a mapping's length, and of the numbers of documents and of empty values.
func (c *converter) checkTokens(tokens token.Tokens) error {
	brackets, prefixes, count := 0, 0, 0
	var shape outline
	for _, t := range tokens {
		switch t.Type {
		case token.CommentType:
			continue
		case token.TagType:
			return c.at(t).errorf("%q is a tag, which scenarios don't use: remove it", t.Value)
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets, prefixes = max(0, brackets-1), 0
		case token.SequenceEntryType, token.MappingKeyType, token.AnchorType, token.DocumentHeaderType:
			prefixes++
		default:
			if t.PreviousType() != token.AnchorType {
				prefixes = 0
			}
		}
		count++
		if err := shape.add(t, brackets); err != nil {
			return c.at(t).errorf("%w", err)
		}
		// A list may stand at the column of its key or further in, so a level of depth can open two.
		if err := checkLimits(c.at(t), max(brackets+prefixes, len(shape.open)/2), count/tokensPerValue); err != nil {
			return err
		}
	}
	return nil
}

func checkLimits(at origin, depth, values int) error {
	if depth > maxDepth {
		return at.errorf("values are nested more than %d deep: check the brackets and indentation", maxDepth)
	}
	if values > maxValues {
		return at.errorf("more than %d values, counting what aliases repeat: put long lists of links and flows in CSV files, "+
			"and list at most 4095 gateways", maxValues)
	}
	return nil
}

// outline follows a document's indentation, to count the keys of each mapping outside brackets.
type outline struct {
	open             []level
	documents, empty int
	bracketed        []int  // the length of the latest key within each open bracket
	previous         string // the token before this one, comments aside
}

type level struct{ column, keys, keyLength int }

// checkPath adds up the keys that lead to the value after a colon.
func (o *outline) checkPath(t *token.Token, brackets int) error {
	key := o.previous
	o.previous = t.Value
	o.bracketed = append(o.bracketed, 0)[:brackets]
	switch {
	case t.Type != token.MappingValueType:
		return nil
	case brackets > 0:
		o.bracketed[brackets-1] = len(key)
	case len(o.open) > 0:
		o.open[len(o.open)-1].keyLength = len(key)
	}
	length := 0
	for _, open := range o.open {
		length += open.keyLength
	}
	for _, keyLength := range o.bracketed {
		length += keyLength
	}
	if max(length, len(key)) > maxPath {
		return fmt.Errorf("the key %.60q, with those that it is under, is longer than the limit of %d bytes: check the quotes and colons", key, maxPath)
	}
	return nil
}

func (o *outline) add(t *token.Token, brackets int) error {
	if err := o.checkPath(t, brackets); err != nil {
		return err
	}
	if lacksValue(t) {
		if o.empty++; o.empty > maxEmpty {
			return fmt.Errorf("more than %d values are empty: fill them in, or remove their keys", maxEmpty)
		}
	}
	switch {
	case t.Type == token.DocumentHeaderType, t.Type == token.DocumentEndType:
		if o.documents++; o.documents > maxKeys {
			return errors.New("there are many documents: keep one to a file")
		}
	case brackets > 0:
	case t.Type == token.SequenceEntryType:
		o.enter(t.Position.Column)
	case t.Type == token.MappingKeyType, t.NextType() == token.MappingValueType:
		mapping := o.enter(t.Position.Column)
		if mapping.keys++; mapping.keys > maxKeys {
			return errManyKeys
		}
	}
	return nil
}

// enter closes whatever is indented further than a column.
func (o *outline) enter(column int) *level {
	for len(o.open) > 0 && o.open[len(o.open)-1].column > column {
		o.open = o.open[:len(o.open)-1]
	}
	if len(o.open) == 0 || o.open[len(o.open)-1].column < column {
		o.open = append(o.open, level{column: column})
	}
	return &o.open[len(o.open)-1]
}

// lacksValue reports whether a token is a colon with nothing after it.
func lacksValue(t *token.Token) bool {
	if t.Type != token.MappingValueType || t.Prev == nil || t.Next == nil {
		return false
	}
	key, next := t.Prev.Position, t.Next.Position
	switch t.Next.Type {
	case token.CollectEntryType, token.MappingEndType:
		return true
	case token.SequenceEntryType:
		return next.Column < key.Column
	}
	return next.Line > key.Line && next.Column <= key.Column && t.Next.NextType() == token.MappingValueType
}
