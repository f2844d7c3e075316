//! Fills in the C header.

use super::identifiers::{Unique, ascii, standalone_in_c};
use super::{Flash, Library, Readable};
use gologc_frontend::model::{Action, Kind, Members, Model, TypeId};
use gologc_runtime::Status;

/// A parameter in C.
struct Typed {
    name: String,
    kind: Kind,
}

fn c_type(kind: Kind) -> &'static str {
    match kind {
        Kind::Bool => "bool",
        Kind::Real => "double",
        _ => "int64_t",
    }
}

fn member(kind: Kind) -> &'static str {
    if kind == Kind::Real { "real" } else { "integer" }
}

/// Parameters named so that they hide nothing that a helper uses.
fn typed<'n>(library: &Library, parameters: impl Iterator<Item = (&'n str, TypeId)>) -> Vec<Typed> {
    let mut names = Unique::without(&[
        "instance",
        "values",
        "result",
        "value",
        "status",
        "action",
        "golog_value",
        "golog_status",
    ]);
    for suffix in ["action", "answer", "awaited", "belief", "instance", "outcome", "post", "read"] {
        names.take(format!("{}_{suffix}", library.name));
    }
    parameters
        .map(|(name, ty)| Typed {
            name: names.take(standalone(library, name)),
            kind: library.model()[ty].kind,
        })
        .collect()
}

/// A parameter or field that is none of the header's own constants.
fn standalone(library: &Library, name: &str) -> String {
    const GROUPS: [&str; 5] = ["ACTION", "FLUENT", "DEFINE", "FIRST", "LAST"];
    let (name, upper) = (standalone_in_c(name), library.name.to_uppercase());
    let is_constant = GROUPS.iter().any(|group| name.starts_with(&format!("{upper}_{group}_")));
    if is_constant { format!("x{name}") } else { name }
}

fn parameters_of(library: &Library, action: &Action) -> Vec<Typed> {
    let model = library.model();
    typed(
        library,
        action.parameters.iter().map(|parameter| (model[parameter.local].name.as_str(), parameter.ty)),
    )
}

fn declarations(parameters: &[Typed]) -> impl Iterator<Item = String> + '_ {
    parameters.iter().map(|parameter| format!("{} {}", c_type(parameter.kind), parameter.name))
}

/// Statements that fill `values`, and the arguments that pass them on.
fn packed(parameters: &[Typed]) -> (String, String) {
    if parameters.is_empty() {
        return (String::new(), "NULL, 0".to_owned());
    }
    (
        format!("    golog_value values[{}];\n{}", parameters.len(), assignments("values", parameters)),
        format!("values, {}", parameters.len()),
    )
}

fn assignments(array: &str, parameters: &[Typed]) -> String {
    let line = |(index, Typed { name, kind }): (usize, &Typed)| {
        format!("    {array}[{index}].{} = {name};\n", member(*kind))
    };
    parameters.iter().enumerate().map(line).collect()
}

struct Writer<'a> {
    library: &'a Library<'a>,
    model: &'a Model,
    upper: String,
    identifiers: Unique,
    constants: String,
    helpers: String,
}

impl Library<'_> {
    pub fn header(&self) -> String {
        let (model, upper) = (self.model(), self.name.to_uppercase());
        let mut writer = Writer {
            library: self,
            model,
            upper,
            identifiers: Unique::default(),
            constants: String::new(),
            helpers: String::new(),
        };
        writer.everything();
        let statuses = Status::ALL.iter().enumerate().map(|(number, (name, meaning))| {
            format!("    GOLOG_{} = {number}, /*{meaning} */\n", name.to_uppercase())
        });
        let mut members = Unique::without(&["values", "golog_value"]);
        let arguments = model.actions.iter().filter(|action| !action.parameters.is_empty()).map(|action| {
            // Each field is a whole value, so a truth value is an integer here.
            let widened = |Typed { name, kind }| {
                format!("{} {name}; ", c_type(if kind == Kind::Bool { Kind::Int } else { kind }))
            };
            let fields: String = parameters_of(self, action).into_iter().map(widened).collect();
            format!("        struct {{ {fields}}} {};\n", members.take(standalone(self, &action.name)))
        });
        let flash = self.flash.map(|Flash { online_bytes, all_bytes }| {
            format!(
                "/* The code and constants in the file beside this one: for init, step, post and answer; and in all. */\n\
                 #define $NAME_ONLINE_FLASH_BYTES {online_bytes}\n#define $NAME_FLASH_BYTES {all_bytes}\n"
            )
        });
        // Users' names bring in no `$`, as they are reduced to identifiers.
        let replacements = [
            ("$statuses", statuses.collect()),
            ("$instance_bytes", self.instance_bytes().to_string()),
            ("$workspace_bytes", self.workspace_bytes.to_string()),
            ("$flash", flash.unwrap_or_default()),
            ("$max_arguments", self.lowered.shape.max_arity.max(1).to_string()),
            ("$projects", u8::from(super::projects(model)).to_string()),
            ("$decides", u8::from(super::decides(self.program)).to_string()),
            ("$max_observed", self.lowered.shape.max_observed().to_string()),
            ("$constants", writer.constants),
            ("$arguments", arguments.collect()),
            ("$helpers", writer.helpers),
            ("$name", self.name.clone()),
            ("$NAME", writer.upper),
        ];
        replacements
            .iter()
            .fold(include_str!("template.h").to_owned(), |text, (mark, value)| text.replace(mark, value))
    }
}

impl Writer<'_> {
    fn everything(&mut self) {
        let (model, readables) = (self.model, &self.library.readables);
        let actions = self.enumeration(
            "Actions and events.",
            model.actions.iter().map(|action| ("ACTION", action.name.as_str())),
        );
        let group = |readable: &Readable| if readable.is_fluent { "FLUENT" } else { "DEFINE" };
        let values = self.enumeration(
            "What can be read.",
            readables.iter().map(|readable| (group(readable), readable.name.as_str())),
        );
        self.enumeration("Objects.", model.objects.iter().map(|object| ("OBJECT", object.as_str())));
        if model.texts != [""] {
            self.enumeration(
                "Texts.",
                model.texts.iter().map(|text| ("TEXT", if text.is_empty() { "empty" } else { text })),
            );
        }
        self.bounds();
        model.actions.iter().zip(&actions).for_each(|(action, id)| self.action_helpers(action, id));
        readables.iter().zip(&values).for_each(|(readable, id)| self.getter(readable, id));
    }

    fn constant(&mut self, group: &str, name: &str) -> String {
        const LONGEST: usize = 48;
        let name: String = ascii(name).to_uppercase().chars().take(LONGEST).collect();
        self.identifiers.take(format!("{}_{group}_{name}", self.upper))
    }

    fn enumeration<'n>(
        &mut self,
        comment: &str,
        members: impl Iterator<Item = (&'n str, &'n str)>,
    ) -> Vec<String> {
        let names: Vec<String> = members.map(|(group, name)| self.constant(group, name)).collect();
        if !names.is_empty() {
            let lines: String =
                names.iter().enumerate().map(|(number, name)| format!("    {name} = {number},\n")).collect();
            self.constants += &format!("\n/* {comment} */\nenum {{\n{lines}}};\n");
        }
        names
    }

    fn bounds(&mut self) {
        let mut lines = String::new();
        for ty in self.model.types.iter().filter(|ty| ty.is_named_range()) {
            let Members::Range(low, high) = ty.members else { continue };
            for (group, bound) in [("FIRST", low), ("LAST", high)] {
                let literal = if bound == i64::MIN { "INT64_MIN".to_owned() } else { format!("({bound})") };
                lines += &format!("#define {} {literal}\n", self.constant(group, &ty.name));
            }
        }
        if !lines.is_empty() {
            self.constants += &format!("\n/* The bounds of integer ranges. */\n{lines}");
        }
    }

    fn helper(&mut self, result: &str, verb: &str, name: &str, parameters: Vec<String>, body: String) {
        let name = self.identifiers.take(format!("{}_{verb}_{}", self.library.name, ascii(name)));
        let parameters = if parameters.is_empty() { "void".to_owned() } else { parameters.join(", ") };
        self.helpers += &format!("\nstatic inline {result} {name}({parameters}) {{\n{body}}}\n");
    }

    fn on_instance(&self, parameters: &[Typed]) -> Vec<String> {
        [format!("{}_instance *instance", self.library.name)]
            .into_iter()
            .chain(declarations(parameters))
            .collect()
    }

    fn action_helpers(&mut self, action: &Action, id: &str) {
        let (prefix, parameters) = (&self.library.name, parameters_of(self.library, action));
        let (arity, senses, fill) =
            (parameters.len(), action.senses.len(), assignments("action.arguments.values", &parameters));
        let body = format!(
            "    {prefix}_action action = {{{id}, {arity}, {senses}, {{{{{{0}}}}}}}};\n{fill}    return action;\n"
        );
        self.helper(
            &format!("{prefix}_action"),
            "make",
            &action.name,
            declarations(&parameters).collect(),
            body,
        );
        if action.exogenous {
            let (fill, values) = packed(&parameters);
            let body = format!("{fill}    return {prefix}_post(instance, {id}, {values});\n");
            self.helper("golog_status", "post", &action.name, self.on_instance(&parameters), body);
        }
        let named =
            self.model.actions.iter().filter(|other| other.identify().is_none()).flat_map(Action::outcomes);
        if named.into_iter().any(|outcome| self.model[outcome.action].name == action.name) {
            let (fill, values) = packed(&parameters);
            let body = format!("{fill}    return {prefix}_outcome(instance, {id}, {values});\n");
            self.helper("golog_status", "outcome", &action.name, self.on_instance(&parameters), body);
        }
        if senses > 0 {
            let sensed =
                typed(self.library, action.senses.iter().map(|sensed| (sensed.name.as_str(), sensed.ty)));
            let (fill, values) = packed(&sensed);
            let body = format!(
                "    {prefix}_action action;\n{fill}    \
                 if ({prefix}_awaited(instance, &action) == GOLOG_ACTION && action.id != {id}) return GOLOG_OUT_OF_TURN;\n    \
                 return {prefix}_answer(instance, {values});\n"
            );
            self.helper("golog_status", "answer", &action.name, self.on_instance(&sensed), body);
        }
    }

    fn getter(&mut self, readable: &Readable, id: &str) {
        let parameters =
            typed(self.library, readable.parameters.iter().map(|(name, ty)| (name.as_str(), *ty)));
        let ((fill, values), prefix) = (packed(&parameters), &self.library.name);
        if self.library.is_hidden(readable) {
            if !matches!(readable.kind, Kind::Object | Kind::Text) {
                let body = format!("{fill}    return {prefix}_belief(instance, {id}, {values}, result);\n");
                let all = [self.on_instance(&parameters), vec!["double *result".to_owned()]].concat();
                self.helper("golog_status", "belief", &readable.name, all, body);
            }
            return;
        }
        let value = format!(
            "value.{}{}",
            member(readable.kind),
            if readable.kind == Kind::Bool { " != 0" } else { "" }
        );
        let body = format!(
            "    golog_value value;\n{fill}    \
             golog_status status = result ? {prefix}_read(instance, {id}, {values}, &value) : GOLOG_BAD_ARGUMENT;\n    \
             if (status == GOLOG_OK) *result = {value};\n    return status;\n"
        );
        let all =
            [self.on_instance(&parameters), vec![format!("{} *result", c_type(readable.kind))]].concat();
        self.helper("golog_status", "get", &readable.name, all, body);
    }
}
