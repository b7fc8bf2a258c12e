package auth

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/apigen/apigen/internal/model"
)

// Identity is who a new token is for.
type Identity struct {
	User, Org, Team    string
	Roles, Scopes      []string
	MFA, EmailVerified bool
	Claims             map[string]any // further top-level claims, which replace any of the same name
}

// Check reports why no credential could stand for the identity.
func (id Identity) Check() error {
	if id.User == "" {
		return errors.New("the user's id must not be empty")
	}
	for _, part := range [][2]string{{"user", id.User}, {"organization", id.Org}, {"team", id.Team}} {
		if !validID(part[1]) {
			return fmt.Errorf("the %s's id %s", part[0], idRule)
		}
	}
	return nil
}

// Sign returns an HS256 token with the issuer, audience and claim names that cfg expects.
func Sign(cfg model.JWT, secret []byte, id Identity, now time.Time, ttl time.Duration) (string, error) {
	if err := cmp.Or(id.Check(), checkSecret(secret)); err != nil {
		return "", err
	}
	claims := jwt.MapClaims{"iat": now.Unix(), "exp": now.Add(ttl).Unix(), "jti": rand.Text()}
	names := newMapping(cfg.Claims)
	for _, c := range []struct {
		claim claim
		value any
		given bool
	}{
		{newClaim("iss"), cfg.Issuer, cfg.Issuer != ""},
		{newClaim("aud"), cfg.Audience, cfg.Audience != ""},
		{newClaim("amr"), []string{"mfa"}, id.MFA},
		{newClaim("email_verified"), true, id.EmailVerified},
		{names.user, id.User, true},
		{names.org, id.Org, id.Org != ""},
		{names.team, id.Team, id.Team != ""},
		{names.roles, id.Roles, len(id.Roles) > 0},
		{names.scopes, strings.Join(id.Scopes, " "), len(id.Scopes) > 0},
	} {
		if !c.given {
			continue
		}
		if err := c.claim.set(claims, c.value); err != nil {
			return "", err
		}
	}
	maps.Copy(claims, id.Claims)
	return jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString(secret)
}
