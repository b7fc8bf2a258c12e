package auth

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"testing"
	"time"

	"github.com/apigen/apigen/internal/model"
)

func TestNewAPIKeyKeepsOnlyAHash(t *testing.T) {
	t.Parallel()
	secret, key := NewAPIKey()
	if !regexp.MustCompile(`^apigen_[0-9a-f]{64}$`).MatchString(secret) {
		t.Errorf("the key is %q", secret)
	}
	if want := fmt.Sprintf("%x", sha256.Sum256([]byte(secret))); key.Hash != want {
		t.Errorf("the hash is %s, want %s", key.Hash, want)
	}
	if other, otherKey := NewAPIKey(); other == secret || otherKey.ID == key.ID {
		t.Error("two keys are the same")
	}
}

func TestAPIKeyFromCreationToRevocation(t *testing.T) {
	t.Parallel()
	r := newRig(t, model.JWT{})
	secret, key := NewAPIKey()
	key.UserID, key.OrgID, key.Roles, key.Scopes = "bot", "A", []string{"admin"}, []string{"jobs:read"}
	key.CreatedAt, key.ExpiresAt = epoch, epoch.Add(time.Hour)
	r.expect("before it is known", secret, badToken)

	r.SetCredentials(model.Credentials{Keys: []model.APIKey{key}})
	subject := "key:" + key.ID
	r.expectCaller(secret, "", model.Caller{UserID: "bot", OrgID: "A", Roles: key.Roles, Scopes: key.Scopes, Subject: subject})
	r.expectCaller(secret, "B", model.Caller{OrgID: "B", Subject: subject})
	r.expect("what the database holds", keyPrefix+key.Hash, badToken)

	r.advance(time.Hour - time.Millisecond)
	r.expect("just before its expiry", secret, accepted)
	r.advance(time.Millisecond)
	r.expect("at its expiry", secret, expired)
	if got := KeyStatus(model.Credentials{}, key, key.ExpiresAt); got != "expired" {
		t.Errorf("at its expiry the key is listed as %s", got)
	}

	key.RevokedAt = epoch
	r.SetCredentials(model.Credentials{Keys: []model.APIKey{key}})
	r.expect("once revoked", secret, revoked)
}

func TestRevocationReachesCachedTokens(t *testing.T) {
	t.Parallel()
	r := newRig(t, model.JWT{})
	newKey := func(created time.Duration) (string, model.APIKey) {
		secret, key := NewAPIKey()
		key.UserID, key.CreatedAt = "ann", epoch.Add(created)
		return secret, key
	}
	earlySecret, early := newKey(0)
	lateSecret, late := newKey(600 * time.Millisecond)
	cases := map[string]struct{ credential, want string }{
		"earlier token":            {hs256(t, object{"iat": at(-time.Second)}), revoked},
		"token of the same second": {hs256(t, object{"iat": at(0)}), revoked},
		"token with no iat":        {hs256(t, object{"iat": absent{}}), revoked},
		"later token":              {hs256(t, object{"iat": at(time.Second)}), accepted},
		"earlier key":              {earlySecret, revoked},
		"later key":                {lateSecret, accepted},
		"another user":             {hs256(t, object{"sub": "bob"}), accepted},
		"the revoked jti":          {hs256(t, object{"sub": "bob", "jti": "lost"}), revoked},
		"another jti":              {hs256(t, object{"sub": "bob", "jti": "kept"}), accepted},
	}
	r.SetCredentials(model.Credentials{Keys: []model.APIKey{early, late}})
	for name, tc := range cases {
		r.expect(name+", before", tc.credential, accepted)
	}
	r.SetCredentials(model.Credentials{
		Keys:          []model.APIKey{early, late},
		RevokedUsers:  map[string]time.Time{"ann": epoch.Add(500 * time.Millisecond)},
		RevokedTokens: map[string]bool{"lost": true, "": true},
	})
	for name, tc := range cases {
		r.expect(name, tc.credential, tc.want)
	}
}
