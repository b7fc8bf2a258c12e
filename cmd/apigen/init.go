package main

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/apigen/apigen/internal/config"
)

// schemaFile lies beside the config, so that editors complete it offline and for this very version.
const (
	schemaFile = "apigen.schema.json"
	schemaLink = "# yaml-language-server: $schema=./" + schemaFile + "\n"
)

//go:embed init_config.yaml
var startingConfig string

func init() { register((*app).initCommand) }

func (a *app) initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Write a config to start from",
		Long: `Write a config to start from at the --config path, and beside it the JSON Schema
that editors complete it with. No existing file is changed.`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(*cobra.Command, []string) error {
			if strings.EqualFold(filepath.Ext(a.configPath), ".json") {
				return usagef("init writes YAML with comments; give --config a name that ends in .yaml")
			}
			return a.writeStartingConfig(startingConfig)
		},
	}
	return cmd
}

func (a *app) writeStartingConfig(text string) error {
	dir := filepath.Dir(a.configPath)
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return fmt.Errorf("make the config's folder: %w", err)
	}
	err := writeNewFile(a.configPath, []byte(schemaLink+text))
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s already exists; name another file with --config", a.configPath)
	} else if err != nil {
		return fmt.Errorf("write the config: %w", err)
	}
	if err := writeNewFile(filepath.Join(dir, schemaFile), config.Schema()); err != nil && !errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s is written, but not its JSON Schema: %w", a.configPath, err)
	}
	_, err = fmt.Fprintf(a.stdout, "Wrote %s. Try it with: apigen serve --dev --config %[1]s\n", a.configPath)
	return err
}

// writeNewFile leaves either the whole file or none, and fails if the path is taken.
func writeNewFile(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644) //nolint:gosec // a source file, with no secret
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
