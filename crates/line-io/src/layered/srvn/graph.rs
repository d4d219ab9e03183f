//! The `A` sections: a task's activities and their precedences.

use line_sn::layered::{ActivityId, After, Before, Precedence, TaskId};

use super::read::{Reader, SETTINGS, Setting};
use super::tokens::{END, Read};

impl Reader<'_> {
    pub(super) fn graph(&mut self) -> Read<()> {
        let task = self.draft.task(self.tokens.name()?);
        let task = self.tokens.blame(task)?;
        while let Some(letter) = SETTINGS.into_iter().chain(["M"]).find(|letter| self.tokens.eat(letter)) {
            let activity = self.named(task)?;
            let setting = Setting { letter, callee: self.callee(letter)?, value: self.tokens.number()? };
            self.apply(activity, setting)?;
        }
        let mut goes_on = self.tokens.eat(":");
        while goes_on && self.tokens.peek() != END {
            let before = self.before(task)?;
            if self.tokens.eat("->") {
                let after = self.after(task)?;
                self.draft.spec.precedences.push(Precedence::new(before, after));
            } else if matches!(before, Before::All { .. }) {
                self.draft.spec.precedences.push(Precedence::new(before, After::Nothing));
            }
            goes_on = self.tokens.eat(";");
        }
        self.tokens.expect(END)
    }

    fn named(&mut self, task: TaskId) -> Read<ActivityId> {
        let name = self.tokens.name()?;
        self.activity(task, name)
    }

    /// `a` or `a[entry]`.
    fn replying(&mut self, task: TaskId) -> Read<ActivityId> {
        let activity = self.named(task)?;
        if self.tokens.eat("[") {
            for entry in self.list(",", Self::entry)? {
                self.tokens.blame(self.draft.reply(activity, entry))?;
            }
            self.tokens.expect("]")?;
        }
        Ok(activity)
    }

    fn list<T>(&mut self, separator: &str, mut item: impl FnMut(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.tokens.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn before(&mut self, task: TaskId) -> Read<Before> {
        let mut activities = vec![self.replying(task)?];
        let Some(sign) = ["+", "&"].into_iter().find(|sign| self.tokens.eat(sign)) else {
            return Ok(Before::One(activities[0]));
        };
        activities.extend(self.list(sign, |reader| reader.replying(task))?);
        if sign == "+" {
            return Ok(Before::Any(activities));
        }
        let quorum =
            self.tokens.eat("(").then(|| self.tokens.count().and_then(|k| self.tokens.expect(")").map(|()| k)));
        Ok(Before::All { activities, quorum: quorum.transpose()?.filter(|&quorum| quorum > 0) })
    }

    fn after(&mut self, task: TaskId) -> Read<After> {
        if self.tokens.peek() == "(" {
            let branch = |reader: &mut Self| {
                reader.tokens.expect("(")?;
                let probability = reader.tokens.number()?;
                reader.tokens.expect(")")?;
                Ok((reader.named(task)?, probability))
            };
            return self.list("+", branch).map(After::Choice);
        }
        let mut bodies = Vec::new();
        while let Some(count) = self.tokens.optional_number() {
            self.tokens.expect("*")?;
            bodies.push((self.named(task)?, count));
            if !self.tokens.eat(",") {
                return Ok(After::Loop { bodies, end: None });
            }
        }
        if !bodies.is_empty() {
            return Ok(After::Loop { bodies, end: Some(self.named(task)?) });
        }
        let branches = self.list("&", |reader| reader.named(task))?;
        Ok(if let [only] = branches[..] { After::One(only) } else { After::Parallel(branches) })
    }
}
