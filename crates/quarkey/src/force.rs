//! The flag of every command that writes files.

use std::path::Path;

use quarkey_lab::store::Outputs;

// A doc comment here would replace the help of the commands that flatten it.
#[derive(clap::Args)]
pub(crate) struct Force {
    /// Let an output replace a file that it otherwise would not. Inputs are never replaced
    #[arg(long)]
    force: bool,
}

impl Force {
    /// Where a command that reads `inputs` claims its outputs.
    pub(crate) fn outputs(&self, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Outputs {
        Outputs::new(inputs, self.force)
    }
}
