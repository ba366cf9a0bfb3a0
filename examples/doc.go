// Package examples has schemes that are not built in, each in a folder with a
// study. Its tests run them, the Python SDK and the manual as a user does.
package examples
