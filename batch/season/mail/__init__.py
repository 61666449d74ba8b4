"""The only code that touches a network: fetching over IMAP, and sending over SMTP."""
