fn main() -> Result<(), gologc::Error> {
    gologc::build_script::Builder::new("../courier.golog").compile()
}
