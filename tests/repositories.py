"""Git repositories that tests make for themselves."""

import os
import subprocess

START = 1_700_000_000


class Repository:
    def __init__(self, path):
        self.path, self.commits = path, 0
        path.mkdir(exist_ok=True)
        self.git("init", "--initial-branch=main")

    def git(self, *arguments, author="ann", stdin=None, stream="stdout", **more):
        """Commits are an hour apart, and nobody's own config is read."""
        date = f"{START + 3600 * self.commits} +0200"
        environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
        environment |= {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"} | more
        for role in ("AUTHOR", "COMMITTER"):
            who = {"NAME": author, "EMAIL": f"{author}@example.org", "DATE": date}
            environment |= {f"GIT_{role}_{field}": value for field, value in who.items()}
        done = subprocess.run(
            ["git", *arguments], cwd=self.path, env=environment, capture_output=True, text=True, input=stdin
        )
        assert done.returncode == 0, done.stderr
        return getattr(done, stream)

    def stage(self, *paths):
        for name in paths:
            (path := self.path / name).parent.mkdir(parents=True, exist_ok=True)
            with path.open("a") as file:
                file.write(f"{name}, change {self.commits}\n" * (1 if path.stat().st_size else 9))
        self.git("add", "--all")

    def commit(self, *paths, author="ann", subject="Change", **more):
        """Gives what git and its hooks said."""
        self.stage(*paths)
        said = self.git("commit", "--quiet", "-m", subject, author=author, stream="stderr", **more)
        self.commits += 1
        return said

    def import_commits(self, commits):
        """Many at once, each an author and paths."""
        lines = []
        for author, paths in commits:
            who = f"{author} <{author}@example.org> {START + 3600 * self.commits} +0200"
            lines += ["commit refs/heads/main", f"committer {who}", "data 6", "Change"]
            for path in paths:
                lines += [f"M 644 inline {path}", "data <<END", path * 20, str(self.commits), "END"]
            self.commits += 1
        self.git("fast-import", stdin="\n".join(lines) + "\n")
        self.git("reset", "--hard")
