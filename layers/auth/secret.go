package auth

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/golang-jwt/jwt/v5"

	"github.com/apigen/apigen/internal/model"
)

const minSecretBytes = 32

// SecretFile returns where a generated secret is kept: beside the SQLite file. It is empty for PostgreSQL,
// whose servers share no disk and would each make a secret of their own.
func SecretFile(db model.Database) string {
	if !db.IsFile() {
		return ""
	}
	return db.URL + ".secret"
}

// SigningSecret returns the HS256 secret: the configured one, or else the one in secretFile, made if need be.
func SigningSecret(cfg model.JWT, secretFile string) ([]byte, error) {
	switch {
	case cfg.Secret != "":
		return []byte(cfg.Secret), checkSecret([]byte(cfg.Secret))
	case hasPublicKeys(cfg):
		return nil, errors.New("auth.jwt has only public keys, which cannot sign: " +
			"get a token from your identity provider, or make an API key with apigen keys create")
	case secretFile == "":
		return nil, errors.New("PostgreSQL needs a configured key: set auth.jwt.secret, publicKeyFile or jwksUrl")
	}
	secret, err := readSecret(secretFile)
	if errors.Is(err, fs.ErrNotExist) {
		if err := createSecret(secretFile); err != nil {
			return nil, fmt.Errorf("making a secret for tokens, since auth.jwt has no key: %w", err)
		}
		return readSecret(secretFile)
	}
	return secret, err
}

func hasPublicKeys(cfg model.JWT) bool { return cfg.PublicKeyFile != "" || cfg.JWKSURL != "" }

// acceptedSecrets returns the secrets that an HS256 token may be signed with.
func acceptedSecrets(cfg model.JWT, opts Options) ([]jwt.VerificationKey, error) {
	var secrets []jwt.VerificationKey
	if len(opts.RunSecret) > 0 {
		if err := checkSecret(opts.RunSecret); err != nil {
			return nil, err
		}
		secrets = append(secrets, opts.RunSecret)
		if cfg.Secret == "" && opts.SecretFile == "" {
			return secrets, nil
		}
	}
	if hasPublicKeys(cfg) {
		return secrets, nil
	}
	secret, err := SigningSecret(cfg, opts.SecretFile)
	return append(secrets, secret), err
}

func checkSecret(secret []byte) error {
	if len(secret) < minSecretBytes {
		return fmt.Errorf("an HS256 secret needs at least %d bytes", minSecretBytes)
	}
	return nil
}

func readSecret(path string) ([]byte, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("reading the secret for tokens: %w", err)
	}
	secret := bytes.TrimSpace(content)
	if err := checkSecret(secret); err != nil {
		return nil, fmt.Errorf("%s: %w; delete the file to have a new one made", path, err)
	}
	return secret, nil
}

// createSecret writes a draft and links it into place. A link never replaces a file, so of two processes
// that race one wins, and neither can read half a secret.
func createSecret(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*") // mode 0600
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.WriteString(randomHex() + "\n")
	if err := cmp.Or(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}
