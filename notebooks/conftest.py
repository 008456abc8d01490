"""Whether a progress bar appears depends on the machine's speed, so nbval must not see one."""

import os

os.environ["TQDM_DISABLE"] = "1"
