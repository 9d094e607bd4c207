package document

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Beside returns the path of a file that the file from names.
func Beside(from, name string) string {
	name = filepath.FromSlash(name)
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(from), name)
}

// ReadFile reads a file that another one names. It must be a regular file, since a pipe or a
// device could block for ever, and within limit bytes. Its errors are of type *Error.
func ReadFile(path string, limit int) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, unreadable(path, err)
	case !info.Mode().IsRegular():
		return nil, errorf(path, 0, "is not a regular file")
	case info.Size() > int64(limit):
		return nil, tooLarge(path, limit)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer func() { _ = file.Close() }()
	data, err := ReadAll(path, file, limit)
	if located := (*Error)(nil); err != nil && !errors.As(err, &located) {
		return nil, unreadable(path, err)
	}
	return data, err
}

func unreadable(path string, err error) error {
	reason := err
	if pathError := (*fs.PathError)(nil); errors.As(err, &pathError) {
		reason = pathError.Err
	}
	return &Error{File: path, Cause: "cannot be read: " + reason.Error(), Err: err}
}

// File returns the name of the file that the node is in.
func (n *Node) File() string { return n.file }
