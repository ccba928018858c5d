"""Many runs of one scenario: a power matrix, and a site's annual energy."""
