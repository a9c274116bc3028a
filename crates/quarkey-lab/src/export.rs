//! Profiles as source code for firmware, and stored files explained.
